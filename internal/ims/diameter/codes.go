package diameter

import (
	"fmt"

	"github.com/fiorix/go-diameter/v4/diam/avp"
)

// Code names an AVP by its vendor, in the upper half, and its number.
type Code uint64

const tgpp = Vendor3GPP << 32

// Number is the AVP code of the wire.
func (c Code) Number() uint32 { return uint32(c) }

// Vendor is zero for an AVP of the IETF.
func (c Code) Vendor() uint32 { return uint32(c >> 32) }

// Known reports whether the dictionary has the AVP.
func (c Code) Known() bool { return dictionary[c].name != "" }

func (c Code) String() string {
	switch {
	case c.Known():
		return dictionary[c].name
	case c.Vendor() == 0:
		return fmt.Sprintf("AVP %d", c.Number())
	}
	return fmt.Sprintf("AVP %d of vendor %d", c.Number(), c.Vendor())
}

// The AVPs of the base protocol (RFC 6733 4.5), and others of the IETF that 3GPP uses.
const (
	UserName                    Code = avp.UserName
	SessionTimeout              Code = avp.SessionTimeout
	FramedIPAddress             Code = avp.FramedIPAddress
	FramedIPv6Prefix            Code = avp.FramedIPv6Prefix
	DigestRealm                 Code = 104
	DigestQoP                   Code = 110
	DigestAlgorithm             Code = 111
	DigestHA1                   Code = 121
	HostIPAddress               Code = avp.HostIPAddress
	AuthApplicationID           Code = avp.AuthApplicationID
	AcctApplicationID           Code = avp.AcctApplicationID
	VendorSpecificApplicationID Code = avp.VendorSpecificApplicationID
	SessionID                   Code = avp.SessionID
	OriginHost                  Code = avp.OriginHost
	SupportedVendorID           Code = avp.SupportedVendorID
	VendorID                    Code = avp.VendorID
	ResultCode                  Code = avp.ResultCode
	ProductName                 Code = avp.ProductName
	DisconnectCause             Code = avp.DisconnectCause
	AuthSessionState            Code = avp.AuthSessionState
	OriginStateID               Code = avp.OriginStateID
	FailedAVP                   Code = avp.FailedAVP
	ProxyHost                   Code = avp.ProxyHost
	ErrorMessage                Code = avp.ErrorMessage
	RouteRecord                 Code = avp.RouteRecord
	DestinationRealm            Code = avp.DestinationRealm
	ProxyInfo                   Code = avp.ProxyInfo
	ReAuthRequestType           Code = avp.ReAuthRequestType
	AuthorizationLifetime       Code = avp.AuthorizationLifetime
	DestinationHost             Code = avp.DestinationHost
	TerminationCause            Code = avp.TerminationCause
	OriginRealm                 Code = avp.OriginRealm
	ExperimentalResult          Code = avp.ExperimentalResult
	ExperimentalResultCode      Code = avp.ExperimentalResultCode
	InbandSecurityID            Code = avp.InbandSecurityID
	SubscriptionID              Code = avp.SubscriptionID
	SubscriptionIDData          Code = avp.SubscriptionIDData
	SubscriptionIDType          Code = avp.SubscriptionIDType
)

// The AVPs of Cx (TS 29.229 6.3).
const (
	VisitedNetworkIdentifier                Code = tgpp | 600
	PublicIdentity                          Code = tgpp | 601
	ServerName                              Code = tgpp | 602
	ServerCapabilities                      Code = tgpp | 603
	MandatoryCapability                     Code = tgpp | 604
	OptionalCapability                      Code = tgpp | 605
	CxUserData                              Code = tgpp | 606
	SIPNumberAuthItems                      Code = tgpp | 607
	SIPAuthenticationScheme                 Code = tgpp | 608
	SIPAuthenticate                         Code = tgpp | 609
	SIPAuthorization                        Code = tgpp | 610
	SIPAuthDataItem                         Code = tgpp | 612
	SIPItemNumber                           Code = tgpp | 613
	ServerAssignmentType                    Code = tgpp | 614
	DeregistrationReason                    Code = tgpp | 615
	ReasonCode                              Code = tgpp | 616
	ReasonInfo                              Code = tgpp | 617
	ChargingInformation                     Code = tgpp | 618
	PrimaryEventChargingFunctionName        Code = tgpp | 619
	SecondaryEventChargingFunctionName      Code = tgpp | 620
	PrimaryChargingCollectionFunctionName   Code = tgpp | 621
	SecondaryChargingCollectionFunctionName Code = tgpp | 622
	UserAuthorizationType                   Code = tgpp | 623
	UserDataAlreadyAvailable                Code = tgpp | 624
	ConfidentialityKey                      Code = tgpp | 625
	IntegrityKey                            Code = tgpp | 626
	AssociatedIdentities                    Code = tgpp | 632
	OriginatingRequest                      Code = tgpp | 633
	WildcardedPublicIdentity                Code = tgpp | 634
	SIPDigestAuthenticate                   Code = tgpp | 635
	UARFlags                                Code = tgpp | 637
	LIAFlags                                Code = tgpp | 653
)

// The AVPs of Sh (TS 29.329 6.3).
const (
	UserIdentity       Code = tgpp | 700
	MSISDN             Code = tgpp | 701
	ShUserData         Code = tgpp | 702
	DataReference      Code = tgpp | 703
	ServiceIndication  Code = tgpp | 704
	SubsReqType        Code = tgpp | 705
	IdentitySet        Code = tgpp | 708
	ExpiryTime         Code = tgpp | 709
	SendDataIndication Code = tgpp | 710
)

// The AVPs of Rx (TS 29.214 5.3).
const (
	AbortCause                Code = tgpp | 500
	AFApplicationIdentifier   Code = tgpp | 504
	ServiceURN                Code = tgpp | 525
	AFChargingIdentifier      Code = tgpp | 505
	FlowDescription           Code = tgpp | 507
	FlowNumber                Code = tgpp | 509
	Flows                     Code = tgpp | 510
	FlowStatus                Code = tgpp | 511
	FlowUsage                 Code = tgpp | 512
	SpecificAction            Code = tgpp | 513
	MaxRequestedBandwidthDL   Code = tgpp | 515
	MaxRequestedBandwidthUL   Code = tgpp | 516
	MediaComponentDescription Code = tgpp | 517
	MediaComponentNumber      Code = tgpp | 518
	MediaSubComponent         Code = tgpp | 519
	MediaType                 Code = tgpp | 520
	ServiceInfoStatus         Code = tgpp | 527
	RxRequestType             Code = tgpp | 533
	IPCANType                 Code = tgpp | 1027
)
