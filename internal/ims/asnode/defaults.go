package asnode

import "time"

// DefaultNoReply is how long a call rings before it is diverted, unless the user's settings say.
// The telephony server acts on it, and the user's document on Ut shows it.
const DefaultNoReply = 20 * time.Second
