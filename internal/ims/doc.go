// Package ims holds the parts of IMS that several network functions share:
// authentication, security agreement, registration, routing and charging; Diameter with
// the interfaces of the HSS; Ut with XCAP; an application server's place and its end of
// the media; and the vocabularies of continuity, emergency calls, SMS and USSD. What one
// function alone needs lies with it.
package ims
