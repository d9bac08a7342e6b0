package tests

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/require"

	"github.com/imsbox/imsbox/internal/testkit/need"
)

// browserPatience only bounds a test that is going to fail.
const browserPatience = 30 * time.Second

// startBrowser starts a headless Chromium that can resolve no name.
func startBrowser(tb testing.TB, more ...chromedp.ExecAllocatorOption) context.Context {
	tb.Helper()
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(need.Tool(tb, "chromium")),
		chromedp.NoSandbox, // which root cannot use
		chromedp.DisableGPU,
		chromedp.WindowSize(1366, 768),
		chromedp.WSURLReadTimeout(2 * browserPatience),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	}, more)
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	tb.Cleanup(stop)
	browser, closeBrowser := chromedp.NewContext(allocator)
	tb.Cleanup(closeBrowser)
	require.NoError(tb, chromedp.Do(browser))
	return browser
}

// page is a tab of the browser. Elements are named by CSS selectors.
type page struct {
	tb  testing.TB
	tab context.Context
}

// open loads a URL afresh. The test fails if the page writes to the console,
// where exceptions, failed loads and breaches of its policy all end up.
func open(browser context.Context, tb testing.TB, url string) page {
	tb.Helper()
	p := page{tb, browser}
	p.do(chromedp.Navigate("about:blank"))
	listening, stop := context.WithCancel(browser)
	console := chromedp.Console(listening)
	tb.Cleanup(func() {
		defer stop()
		const end = "end of the test"
		p.do(chromedp.Evaluate[chromedp.Void](fmt.Sprintf("console.log(%q)", end)))
		for message, err := range console {
			if err != nil || message.Text == end {
				return
			}
			tb.Errorf("in the console: %s", message)
		}
	})
	p.do(chromedp.Navigate(url))
	return p
}

func (p page) do(actions ...chromedp.Action[chromedp.Void]) {
	p.tb.Helper()
	ctx, cancel := context.WithTimeout(p.tab, browserPatience)
	defer cancel()
	require.NoError(p.tb, chromedp.Do(ctx, actions...))
}

func evaluate[T any](p page, format string, args ...any) T {
	p.tb.Helper()
	value, err := chromedp.Run(p.tab, chromedp.Evaluate[T](fmt.Sprintf(format, args...), chromedp.EvalAwaitPromise))
	require.NoError(p.tb, err)
	return value
}

// texts returns what the elements that are displayed say.
func (p page) texts(selector string) []string {
	p.tb.Helper()
	return evaluate[[]string](p, `[...document.querySelectorAll(%q)].filter((e) => e.checkVisibility()).map((e) => e.textContent.trim())`, selector)
}

// await waits until such an element holds the text.
func (p page) await(selector, text string) {
	p.tb.Helper()
	found := evaluate[bool](p, `new Promise((resolve) => {
		const look = () => [...document.querySelectorAll(%q)].some((e) => e.textContent.includes(%q)) && resolve(true);
		new MutationObserver(look).observe(document, { subtree: true, childList: true, attributes: true });
		setTimeout(resolve, %d, false);
		look();
	})`, selector, text, browserPatience.Milliseconds())
	if !found {
		p.tb.Fatalf("no %s holds %q; there are: %q", selector, text, p.texts(selector))
	}
}

// locate brings the first such element that holds the text into view, and returns a point on it.
func (p page) locate(selector, text string) (x, y float64) {
	p.tb.Helper()
	p.await(selector, text)
	at := evaluate[[2]float64](p, `{
		const element = [...document.querySelectorAll(%q)].find((e) => e.textContent.includes(%q));
		element.scrollIntoView({ block: "center" });
		const box = element.getBoundingClientRect();
		[box.x + Math.min(box.width / 2, 20), box.y + box.height / 2];
	}`, selector, text)
	return at[0], at[1]
}

func (p page) click(selector, text string) {
	p.tb.Helper()
	p.do(chromedp.MouseClickXY(p.locate(selector, text)))
}

func (p page) hover(selector, text string) {
	p.tb.Helper()
	x, y := p.locate(selector, text)
	p.do(chromedp.MouseEvent("mouseMoved", x, y))
}

func (p page) tap(selector, text string) {
	p.tb.Helper()
	p.do(chromedp.TapXY(p.locate(selector, text)))
}

func (p page) press(keys string) {
	p.tb.Helper()
	p.do(chromedp.KeyEvent(keys))
}
