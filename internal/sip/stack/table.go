package stack

import (
	"strings"

	"github.com/imsbox/imsbox/internal/sim/trace"
	"github.com/imsbox/imsbox/sip"
)

// key identifies a transaction by sent-by, which is empty for a client, method and
// branch (RFC 3261 17.1.3, 17.2.3). It is one string that shares no memory with a message.
type key string

// keyRoom fits nearly every key, so that a lookup allocates nothing.
type keyRoom [128]byte

func (room *keyRoom) write(sentBy string, method sip.Method, branch string) []byte {
	return append(append(append(append(append(room[:0], sentBy...), '\n'), method...), '\n'), branch...)
}

func (k key) parts() (sentBy, method, branch string) {
	sentBy, rest, _ := strings.Cut(string(k), "\n")
	method, branch, _ = strings.Cut(rest, "\n")
	return sentBy, method, branch
}

func (k key) String() string {
	sentBy, method, branch := k.parts()
	if sentBy == "" {
		return method + " client transaction " + branch
	}
	return method + " server transaction " + branch
}

// table holds transactions.
type table[T any] map[key]*T

func (t *table[T]) put(k key, tx *T) {
	if *t == nil {
		*t = table[T]{}
	}
	(*t)[k] = tx
}

// remove lets go of a UE's table once it is empty: there are many UEs, mostly idle.
func (t *table[T]) remove(k key, owner *Stack) {
	if delete(*t, k); len(*t) == 0 && owner.Role == trace.UE {
		*t = nil
	}
}
