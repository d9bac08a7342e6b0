package input

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"github.com/imsbox/imsbox/internal/diag"
	"github.com/imsbox/imsbox/internal/value"
)

// tidy unifies line ends and drops byte-order marks, which joined files also
// have in the middle.
var tidy = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "")

// decode turns a file's bytes into text.
func decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("this is a workbook or an archive, not text; save the sheet as CSV")
	}
	enc, err := encodingOf(data)
	if err != nil {
		return "", err
	}
	if data, err = enc.NewDecoder().Bytes(data); err != nil {
		return "", fmt.Errorf("%w; save the file as UTF-8", err)
	}
	text := strings.TrimRight(string(data), "\x00\x1a") // Padding, and the end-of-file mark of DOS.
	if strings.ContainsRune(text, 0) {
		return "", errors.New("this is not a text file; give YAML, JSON, XML or CSV")
	}
	return norm.NFC.String(tidy.Replace(text)), nil
}

var declaration = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']+)`)

// encodingOf goes by the bytes before it goes by an XML declaration, because
// editors change the one and leave the other.
func encodingOf(data []byte) (encoding.Encoding, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case starts("\xff\xfe"), starts("\xfe\xff"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case utf8.Valid(data):
		return encoding.Nop, nil
	case starts("\xef\xbb\xbf"):
		return nil, errors.New("the file is marked as UTF-8 but holds other bytes; save it as UTF-8 again")
	}
	m := declaration.FindSubmatch(data)
	if m == nil {
		return charmap.Windows1252, nil
	}
	name := strings.Replace(value.Fold(string(m[1])), "cp125", "windows125", 1)
	if strings.HasPrefix(name, "utf") || name == "latin1" || name == "iso88591" {
		return charmap.Windows1252, nil
	}
	for _, enc := range charmap.All {
		if value.Fold(fmt.Sprint(enc)) == name {
			return enc, nil
		}
	}
	return nil, fmt.Errorf("the encoding %s is not supported; save the file as UTF-8", diag.Quote(string(m[1])))
}
