package wire

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

func session(t *testing.T, key string) *Session {
	s, err := NewSession("hmac-sha256", key)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestEveryPartIsSigned(t *testing.T) {
	s := session(t, "key")
	frames, _ := s.Encode(nil, "x_request", nil, []byte("{}"))
	for i := 1; i < len(frames); i++ {
		changed := slices.Clone(frames)
		changed[i] = append(slices.Clone(frames[i]), ' ')
		if _, err := s.Decode(changed); !errors.Is(err, ErrSignature) {
			t.Errorf("frame %d changed: %v", i, err)
		}
	}
	for n := range frames {
		if _, err := s.Decode(frames[:n]); !errors.Is(err, ErrMalformed) {
			t.Errorf("%d frames: %v", n, err)
		}
	}
	frames[1] = nil
	if _, err := s.Decode(frames); !errors.Is(err, ErrSignature) {
		t.Errorf("unsigned: %v", err)
	}
}

func TestReplayInOtherLettersIsDropped(t *testing.T) {
	s := session(t, "key")
	frames, id := s.Encode([][]byte{[]byte("hop")}, "x_request", nil, []byte("{}"))
	message, err := s.Decode(append(frames, []byte("buffer")))
	if err != nil || message.ID != id || string(message.Route[0]) != "hop" {
		t.Fatalf("got %+v, %v", message, err)
	}
	frames[2] = bytes.ToUpper(frames[2])
	if _, err := s.Decode(frames[1:]); !errors.Is(err, ErrReplay) {
		t.Errorf("got %v", err)
	}
}

func TestEmptyKeyMeansEmptySignature(t *testing.T) {
	s := session(t, "")
	frames, _ := s.Encode(nil, "x_request", nil, []byte("{}"))
	for range 2 {
		if _, err := s.Decode(frames); err != nil || len(frames[1]) > 0 {
			t.Errorf("signature %q, error %v", frames[1], err)
		}
	}
}

func TestBundle(t *testing.T) {
	got := JSON(Bundle(map[string]string{"application/json": `{"a": 1}`, "application/x+json": `{"a": NaN}`, "text/plain": "<1>"}))
	if want := `{"application/json":{"a":1},"application/x+json":"{\"a\": NaN}","text/plain":"<1>"}`; string(got) != want {
		t.Errorf("got %s", got)
	}
	if got := JSON(Object(nil)); string(got) != "{}" {
		t.Errorf("nil is %s", got)
	}
}
