// Package certificate loads or makes the certificate that a box shows over TLS.
package certificate

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"
)

// life is below the 398 days that browsers accept.
const life = 365 * 24 * time.Hour

// Make returns a self-signed certificate for SIP domains, and for hosts, which are names or IP
// addresses. It is no authority's, so whoever trusts it trusts nothing else.
func Make(domains, hosts []string) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	now := time.Now()
	template := &x509.Certificate{
		// A trust store that holds those of two runs tells them apart by name.
		Subject:   pkix.Name{CommonName: "imsbox " + rand.Text()[:8]},
		NotBefore: now.Add(-24 * time.Hour), NotAfter: now.Add(life), // A phone's clock may be behind.
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	for _, domain := range domains {
		template.URIs = append(template.URIs, &url.URL{Scheme: "sip", Opaque: domain}) // RFC 5922 7.1
	}
	for _, host := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(domains, hosts)))) {
		addr, err := netip.ParseAddr(strings.Trim(host, "[]"))
		if err == nil {
			template.IPAddresses = append(template.IPAddresses, addr.AsSlice())
		}
		if !addr.Is6() { // Linphone looks for an address among the names.
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// Load reads a certificate with its chain, and its key. Both are in PEM, and may share a file.
func Load(certFile, keyFile string) (c tls.Certificate, err error) {
	chain, err := os.ReadFile(certFile)
	if err != nil {
		return c, err
	}
	key, err := os.ReadFile(keyFile)
	if err != nil {
		return c, err
	}
	switch c, err = tls.X509KeyPair(chain, key); {
	case err == nil:
		return c, nil
	case !bytes.Contains(chain, []byte("-----BEGIN")):
		return c, fmt.Errorf("%s is not in PEM; `openssl x509` converts a certificate from DER", certFile)
	case bytes.Contains(key, []byte("ENCRYPTED PRIVATE KEY")), bytes.Contains(key, []byte("4,ENCRYPTED")):
		return c, fmt.Errorf("the key in %s has a passphrase; `openssl pkey` writes a copy without one", keyFile)
	case keyFile == certFile && !bytes.Contains(key, []byte("PRIVATE KEY")):
		return c, fmt.Errorf("%s has no key; name the key's file with --tls-key", certFile)
	}
	return c, fmt.Errorf("cannot use the certificate in %s with the key in %s: %w", certFile, keyFile, err)
}

// Lapse says why a certificate is not valid at a time, or returns "". It is no error, since a user may want to see a phone refuse it.
func Lapse(c tls.Certificate, now time.Time) string {
	switch leaf, err := x509.ParseCertificate(c.Certificate[0]); {
	case err != nil:
	case now.After(leaf.NotAfter):
		return "expired on " + leaf.NotAfter.Format(time.DateOnly)
	case now.Before(leaf.NotBefore):
		return "is not valid before " + leaf.NotBefore.Format(time.DateOnly)
	}
	return ""
}

// Fingerprint returns the certificate's SHA-256 hash, as OpenSSL and browsers write it.
func Fingerprint(c tls.Certificate) string {
	return strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(c.Certificate[0])), " ", ":")
}

// PEM returns the certificate and its chain, without the key.
func PEM(c tls.Certificate) (text []byte) {
	for _, der := range c.Certificate {
		text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})...)
	}
	return text
}
