package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"
)

// FuzzDecode has no key, so that what it makes gets past the signature. A zero byte parts the frames.
func FuzzDecode(f *testing.F) {
	frames := func(header string) []byte {
		return []byte("route\x00" + delimiter + "\x00\x00" + header + "\x00{}\x00{}\x00{}")
	}
	f.Add(frames(`{"msg_id": "1", "msg_type": "execute_request"}`))
	f.Add(frames(`{"msg_type": "x", "deep": ` + strings.Repeat("[", 100) + strings.Repeat("]", 100) + "}"))
	f.Add([]byte(delimiter))
	f.Fuzz(func(t *testing.T, joined []byte) {
		frames := bytes.Split(joined, []byte{0})
		if _, err := session(t, "key").Decode(frames); err == nil {
			t.Fatal("a message without our signature is accepted")
		}
		s := session(t, "")
		request, err := s.Decode(frames)
		if err != nil {
			return
		}
		sent, _ := s.Encode(request.Route, "reply", request, []byte("{}"))
		reply, err := s.Decode(sent)
		if err != nil || reply.ParentID != request.ID || !slices.EqualFunc(reply.Route, request.Route, bytes.Equal) || !json.Valid(request.Header) {
			t.Errorf("the reply is %+v, %v", reply, err)
		}
	})
}

func TestNestingIsLimited(t *testing.T) {
	s := session(t, "")
	frames, _ := s.Encode(nil, "x_request", nil, []byte("{}"))
	frames[2] = []byte(`{"msg_type": "x", "deep": ` + strings.Repeat("[", 10_000) + strings.Repeat("]", 10_000) + "}")
	if _, err := s.Decode(frames); !errors.Is(err, ErrMalformed) {
		t.Error(err)
	}
}
