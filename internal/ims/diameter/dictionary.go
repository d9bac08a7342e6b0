package diameter

import (
	"strings"

	"github.com/fiorix/go-diameter/v4/diam/avp"
)

// kind is the type of an AVP's value, as far as checking and showing it need.
type kind uint8

const (
	octets kind = iota
	text
	grouped
	address // with its family in front
	ip      // four bare bytes
	prefix  // of IPv6, as RADIUS has it
	digits  // two to a byte

	// The rest have four bytes.
	number
	moment
	vendor
	application
	result
	experimentalResult
)

func (k kind) fits(data []byte) bool { return k < number || len(data) == 4 }

// example returns the AVP with a value of the least length, all zeros.
func (c Code) example() AVP {
	a := AVP{Code: c, Mandatory: c.mandatory()}
	if dictionary[c].kind >= number {
		a.Data = make([]byte, 4)
	}
	return a
}

func (c Code) mandatory() bool { return dictionary[c].mandatory }

// Whether an AVP is sent with the M bit.
const mustKnow, mayIgnore = true, false

// Named returns the AVP of that name, in any case. Cx and Sh both have a User-Data, so it needs the application.
func Named(name string, app Application) (Code, bool) {
	if strings.EqualFold(name, "User-Data") && app == Sh {
		return ShUserData, true
	}
	for code, known := range dictionary {
		if strings.EqualFold(known.name, name) && code != ShUserData {
			return code, true
		}
	}
	return 0, false
}

// dictionary has the AVPs that the box uses, and by number some that it only meets.
var dictionary = map[Code]struct {
	name      string
	kind      kind
	mandatory bool
}{
	UserName:                    {"User-Name", text, mustKnow},
	avp.Class:                   {"Class", octets, mustKnow},
	SessionTimeout:              {"Session-Timeout", number, mustKnow},
	avp.ProxyState:              {"Proxy-State", octets, mustKnow},
	FramedIPAddress:             {"Framed-IP-Address", ip, mustKnow},
	avp.CalledStationID:         {"Called-Station-Id", text, mustKnow},
	avp.EventTimestamp:          {"Event-Timestamp", moment, mustKnow},
	avp.FramedInterfaceID:       {"Framed-Interface-Id", octets, mustKnow},
	FramedIPv6Prefix:            {"Framed-IPv6-Prefix", prefix, mustKnow},
	DigestRealm:                 {"Digest-Realm", text, mustKnow},
	DigestQoP:                   {"Digest-QoP", text, mustKnow},
	DigestAlgorithm:             {"Digest-Algorithm", text, mustKnow},
	DigestHA1:                   {"Digest-HA1", text, mustKnow},
	HostIPAddress:               {"Host-IP-Address", address, mustKnow},
	AuthApplicationID:           {"Auth-Application-Id", application, mustKnow},
	AcctApplicationID:           {"Acct-Application-Id", application, mustKnow},
	VendorSpecificApplicationID: {"Vendor-Specific-Application-Id", grouped, mustKnow},
	SessionID:                   {"Session-Id", text, mustKnow},
	OriginHost:                  {"Origin-Host", text, mustKnow},
	SupportedVendorID:           {"Supported-Vendor-Id", vendor, mustKnow},
	VendorID:                    {"Vendor-Id", vendor, mustKnow},
	avp.FirmwareRevision:        {"Firmware-Revision", number, mayIgnore},
	ResultCode:                  {"Result-Code", result, mustKnow},
	ProductName:                 {"Product-Name", text, mayIgnore},
	DisconnectCause:             {"Disconnect-Cause", number, mustKnow},
	avp.AuthRequestType:         {"Auth-Request-Type", number, mustKnow},
	avp.AuthGracePeriod:         {"Auth-Grace-Period", number, mustKnow},
	AuthSessionState:            {"Auth-Session-State", number, mustKnow},
	OriginStateID:               {"Origin-State-Id", number, mustKnow},
	FailedAVP:                   {"Failed-AVP", grouped, mustKnow},
	ProxyHost:                   {"Proxy-Host", text, mustKnow},
	ErrorMessage:                {"Error-Message", text, mayIgnore},
	RouteRecord:                 {"Route-Record", text, mustKnow},
	DestinationRealm:            {"Destination-Realm", text, mustKnow},
	ProxyInfo:                   {"Proxy-Info", grouped, mustKnow},
	ReAuthRequestType:           {"Re-Auth-Request-Type", number, mustKnow},
	AuthorizationLifetime:       {"Authorization-Lifetime", number, mustKnow},
	avp.RedirectHost:            {"Redirect-Host", text, mustKnow},
	DestinationHost:             {"Destination-Host", text, mustKnow},
	avp.ErrorReportingHost:      {"Error-Reporting-Host", text, mayIgnore},
	TerminationCause:            {"Termination-Cause", number, mustKnow},
	OriginRealm:                 {"Origin-Realm", text, mustKnow},
	ExperimentalResult:          {"Experimental-Result", grouped, mustKnow},
	ExperimentalResultCode:      {"Experimental-Result-Code", experimentalResult, mustKnow},
	InbandSecurityID:            {"Inband-Security-Id", number, mustKnow},
	avp.DRMP:                    {"DRMP", number, mayIgnore},
	avp.CCRequestNumber:         {"CC-Request-Number", number, mustKnow},
	avp.CCRequestType:           {"CC-Request-Type", number, mustKnow},
	SubscriptionID:              {"Subscription-Id", grouped, mustKnow},
	SubscriptionIDData:          {"Subscription-Id-Data", text, mustKnow},
	SubscriptionIDType:          {"Subscription-Id-Type", number, mustKnow},
	avp.OCSupportedFeatures:     {"OC-Supported-Features", grouped, mayIgnore},
	avp.OCOLR:                   {"OC-OLR", grouped, mayIgnore},

	VisitedNetworkIdentifier:                {"Visited-Network-Identifier", text, mustKnow},
	PublicIdentity:                          {"Public-Identity", text, mustKnow},
	ServerName:                              {"Server-Name", text, mustKnow},
	ServerCapabilities:                      {"Server-Capabilities", grouped, mustKnow},
	MandatoryCapability:                     {"Mandatory-Capability", number, mustKnow},
	OptionalCapability:                      {"Optional-Capability", number, mustKnow},
	CxUserData:                              {"User-Data", text, mustKnow},
	SIPNumberAuthItems:                      {"SIP-Number-Auth-Items", number, mustKnow},
	SIPAuthenticationScheme:                 {"SIP-Authentication-Scheme", text, mustKnow},
	SIPAuthenticate:                         {"SIP-Authenticate", octets, mustKnow},
	SIPAuthorization:                        {"SIP-Authorization", octets, mustKnow},
	tgpp | 611:                              {"SIP-Authentication-Context", octets, mustKnow},
	SIPAuthDataItem:                         {"SIP-Auth-Data-Item", grouped, mustKnow},
	SIPItemNumber:                           {"SIP-Item-Number", number, mustKnow},
	ServerAssignmentType:                    {"Server-Assignment-Type", number, mustKnow},
	DeregistrationReason:                    {"Deregistration-Reason", grouped, mustKnow},
	ReasonCode:                              {"Reason-Code", number, mustKnow},
	ReasonInfo:                              {"Reason-Info", text, mustKnow},
	ChargingInformation:                     {"Charging-Information", grouped, mustKnow},
	PrimaryEventChargingFunctionName:        {"Primary-Event-Charging-Function-Name", text, mustKnow},
	SecondaryEventChargingFunctionName:      {"Secondary-Event-Charging-Function-Name", text, mustKnow},
	PrimaryChargingCollectionFunctionName:   {"Primary-Charging-Collection-Function-Name", text, mustKnow},
	SecondaryChargingCollectionFunctionName: {"Secondary-Charging-Collection-Function-Name", text, mustKnow},
	UserAuthorizationType:                   {"User-Authorization-Type", number, mustKnow},
	UserDataAlreadyAvailable:                {"User-Data-Already-Available", number, mustKnow},
	ConfidentialityKey:                      {"Confidentiality-Key", octets, mustKnow},
	IntegrityKey:                            {"Integrity-Key", octets, mustKnow},
	tgpp | 628:                              {"Supported-Features", grouped, mayIgnore},
	tgpp | 629:                              {"Feature-List-ID", number, mayIgnore},
	tgpp | 630:                              {"Feature-List", number, mayIgnore},
	tgpp | 631:                              {"Supported-Applications", grouped, mayIgnore},
	AssociatedIdentities:                    {"Associated-Identities", grouped, mayIgnore},
	OriginatingRequest:                      {"Originating-Request", number, mustKnow},
	WildcardedPublicIdentity:                {"Wildcarded-Public-Identity", text, mayIgnore},
	SIPDigestAuthenticate:                   {"SIP-Digest-Authenticate", grouped, mayIgnore},
	tgpp | 636:                              {"Wildcarded-IMPU", text, mayIgnore},
	UARFlags:                                {"UAR-Flags", number, mayIgnore},
	tgpp | 638:                              {"Loose-Route-Indication", number, mayIgnore},
	tgpp | 639:                              {"SCSCF-Restoration-Info", grouped, mayIgnore},
	tgpp | 640:                              {"Path", text, mayIgnore},
	tgpp | 641:                              {"Contact", text, mayIgnore},
	tgpp | 642:                              {"Subscription-Info", grouped, mayIgnore},
	tgpp | 643:                              {"Call-ID-SIP-Header", text, mayIgnore},
	tgpp | 644:                              {"From-SIP-Header", text, mayIgnore},
	tgpp | 645:                              {"To-SIP-Header", text, mayIgnore},
	tgpp | 646:                              {"Record-Route", text, mayIgnore},
	tgpp | 647:                              {"Associated-Registered-Identities", grouped, mayIgnore},
	tgpp | 648:                              {"Multiple-Registration-Indication", number, mayIgnore},
	tgpp | 649:                              {"Restoration-Info", grouped, mayIgnore},
	tgpp | 650:                              {"Session-Priority", number, mayIgnore},
	tgpp | 651:                              {"Identity-with-Emergency-Registration", grouped, mayIgnore},
	tgpp | 652:                              {"Priviledged-Sender-Indication", number, mayIgnore},
	LIAFlags:                                {"LIA-Flags", number, mayIgnore},
	tgpp | 655:                              {"SAR-Flags", number, mayIgnore},
	tgpp | 659:                              {"RTR-Flags", number, mayIgnore},

	UserIdentity:       {"User-Identity", grouped, mustKnow},
	MSISDN:             {"MSISDN", digits, mustKnow},
	ShUserData:         {"User-Data", text, mustKnow},
	DataReference:      {"Data-Reference", number, mustKnow},
	ServiceIndication:  {"Service-Indication", text, mustKnow},
	SubsReqType:        {"Subs-Req-Type", number, mustKnow},
	tgpp | 706:         {"Requested-Domain", number, mustKnow},
	tgpp | 707:         {"Current-Location", number, mustKnow},
	IdentitySet:        {"Identity-Set", number, mayIgnore},
	ExpiryTime:         {"Expiry-Time", moment, mayIgnore},
	SendDataIndication: {"Send-Data-Indication", number, mayIgnore},
	tgpp | 711:         {"DSAI-Tag", text, mustKnow},
	tgpp | 712:         {"One-Time-Notification", number, mayIgnore},
	tgpp | 713:         {"Requested-Nodes", number, mayIgnore},
	tgpp | 719:         {"UDR-Flags", number, mayIgnore},

	AbortCause:                {"Abort-Cause", number, mustKnow},
	tgpp | 501:                {"Access-Network-Charging-Address", address, mustKnow},
	tgpp | 502:                {"Access-Network-Charging-Identifier", grouped, mustKnow},
	tgpp | 503:                {"Access-Network-Charging-Identifier-Value", octets, mustKnow},
	AFApplicationIdentifier:   {"AF-Application-Identifier", text, mustKnow},
	AFChargingIdentifier:      {"AF-Charging-Identifier", text, mustKnow},
	FlowDescription:           {"Flow-Description", text, mustKnow},
	FlowNumber:                {"Flow-Number", number, mustKnow},
	Flows:                     {"Flows", grouped, mustKnow},
	FlowStatus:                {"Flow-Status", number, mustKnow},
	FlowUsage:                 {"Flow-Usage", number, mustKnow},
	SpecificAction:            {"Specific-Action", number, mustKnow},
	MaxRequestedBandwidthDL:   {"Max-Requested-Bandwidth-DL", number, mustKnow},
	MaxRequestedBandwidthUL:   {"Max-Requested-Bandwidth-UL", number, mustKnow},
	MediaComponentDescription: {"Media-Component-Description", grouped, mustKnow},
	MediaComponentNumber:      {"Media-Component-Number", number, mustKnow},
	MediaSubComponent:         {"Media-Sub-Component", grouped, mustKnow},
	MediaType:                 {"Media-Type", number, mustKnow},
	tgpp | 521:                {"RR-Bandwidth", number, mustKnow},
	tgpp | 522:                {"RS-Bandwidth", number, mustKnow},
	tgpp | 523:                {"SIP-Forking-Indication", number, mustKnow},
	tgpp | 524:                {"Codec-Data", text, mustKnow},
	ServiceURN:                {"Service-URN", text, mustKnow},
	ServiceInfoStatus:         {"Service-Info-Status", number, mustKnow},
	tgpp | 529:                {"AF-Signalling-Protocol", number, mayIgnore},
	RxRequestType:             {"Rx-Request-Type", number, mayIgnore},
	IPCANType:                 {"IP-CAN-Type", number, mustKnow},
	tgpp | 1032:               {"RAT-Type", number, mayIgnore},
}
