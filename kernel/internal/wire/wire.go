// Package wire signs, checks, encodes and decodes Jupyter messages.
package wire

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// Version is the version of the messaging protocol.
const Version = "5.3"

const delimiter = "<IDS|MSG>"

// Why a message is dropped.
var (
	ErrMalformed = errors.New("malformed message")
	ErrSignature = errors.New("wrong signature")
	ErrReplay    = errors.New("replayed message")
)

type header struct {
	ID       string `json:"msg_id"`
	Type     string `json:"msg_type"`
	Username string `json:"username"`
	Session  string `json:"session"`
	Date     string `json:"date"`
	Version  string `json:"version"`
}

// A Message is a decoded message.
type Message struct {
	// Route is the frames before the delimiter, which a reply repeats.
	Route    [][]byte
	ID, Type string
	ParentID string
	// Session names the sender, and Date is by its clock. Either is zero if it is missing or unreadable.
	Session  string
	Date     time.Time
	Header   json.RawMessage
	Metadata json.RawMessage
	Content  json.RawMessage
}

// A Session is one end of a conversation. It is safe for concurrent use.
type Session struct {
	key    []byte
	hash   func() hash.Hash
	id     string
	serial atomic.Uint64

	mu sync.Mutex
	// seen only grows, so that no message is ever accepted twice. Only holders of the key add to it.
	seen map[[16]byte]struct{}
}

// NewSession returns a session that signs with key. With an empty key it neither signs nor checks.
func NewSession(scheme, key string) (*Session, error) {
	s := &Session{key: []byte(key), id: rand.Text(), seen: map[[16]byte]struct{}{}}
	switch scheme {
	case "", "hmac-sha256":
		s.hash = sha256.New
	case "hmac-sha384":
		s.hash = sha512.New384
	case "hmac-sha512":
		s.hash = sha512.New
	default:
		return nil, fmt.Errorf("signature_scheme is %q; use hmac-sha256, hmac-sha384 or hmac-sha512", scheme)
	}
	return s, nil
}

func (s *Session) sign(parts [][]byte) []byte {
	if len(s.key) == 0 {
		return nil
	}
	mac := hmac.New(s.hash, s.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return mac.Sum(nil)
}

// Encode returns the frames of a new message, and its id. The parent may be nil.
func (s *Session) Encode(route [][]byte, kind string, parent *Message, content json.RawMessage) (frames [][]byte, id string) {
	id = s.id + "_" + strconv.FormatUint(s.serial.Add(1), 10)
	parts := [][]byte{JSON(header{
		ID: id, Type: kind, Username: "kernel", Session: s.id, Version: Version,
		Date: time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"),
	}), []byte("{}"), []byte("{}"), content}
	if parent != nil {
		parts[1] = parent.Header
	}
	return slices.Concat(route, [][]byte{[]byte(delimiter), hex.AppendEncode(nil, s.sign(parts))}, parts), id
}

// Decode checks a message's signature, and only then parses it.
func (s *Session) Decode(frames [][]byte) (*Message, error) {
	at := slices.IndexFunc(frames, func(frame []byte) bool { return string(frame) == delimiter })
	if at < 0 || len(frames) < at+6 {
		return nil, ErrMalformed
	}
	parts := frames[at+2 : at+6]
	if err := s.verify(frames[at+1], parts); err != nil {
		return nil, err
	}
	var own, parent struct {
		ID   string `json:"msg_id"`
		Type string `json:"msg_type"`
	}
	if json.Unmarshal(parts[0], &own) != nil || own.Type == "" || json.Unmarshal(parts[1], &parent) != nil {
		return nil, ErrMalformed
	}
	var sender struct {
		Session string
		Date    time.Time
	}
	_ = json.Unmarshal(parts[0], &sender) // A message can be served without them.
	return &Message{
		Route: frames[:at], ID: own.ID, Type: own.Type, ParentID: parent.ID, Session: sender.Session, Date: sender.Date,
		Header: parts[0], Metadata: parts[2], Content: parts[3],
	}, nil
}

func (s *Session) verify(signature []byte, parts [][]byte) error {
	if len(s.key) == 0 {
		return nil
	}
	want := s.sign(parts)
	if got, err := hex.AppendDecode(nil, signature); err != nil || !hmac.Equal(got, want) {
		return ErrSignature
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, replayed := s.seen[[16]byte(want)]; replayed {
		return ErrReplay
	}
	s.seen[[16]byte(want)] = struct{}{}
	return nil
}

// JSON encodes a value of a type that always encodes, leaving <, > and & as they are.
func JSON[T any](value T) json.RawMessage {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		panic(err)
	}
	return bytes.TrimSuffix(out.Bytes(), []byte("\n"))
}

// An Object is a JSON object whose members are already encoded. Nil encodes as {}, never as null.
type Object map[string]json.RawMessage

// MarshalJSON implements json.Marshaler.
func (o Object) MarshalJSON() ([]byte, error) {
	if o == nil {
		return []byte("{}"), nil
	}
	return JSON(map[string]json.RawMessage(o)), nil
}
