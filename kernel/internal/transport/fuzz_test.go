package transport

import (
	"bufio"
	"bytes"
	"io"
	"testing"
)

// FuzzGuard checks that zmq4 is handed only whole frames within the limit, whatever a peer sends.
func FuzzGuard(f *testing.F) {
	for _, seed := range []string{"\x01\x02ab\x00\x01c", "\x02\x00\x00\x00\x00\x00\x00\x00\x01a", "\x02\xff\xff\xff\xff\xff\xff\xff\xff", "\x04\x06\x04PONG!\x00\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, sent []byte) {
		config := local()
		config.Limits.Message = 300
		peer := newPeer(nil, config)
		peer.ending = true
		passed, _ := io.ReadAll(&guard{in: bufio.NewReader(bytes.NewReader(sent)), peer: peer, greeted: true, open: true})
		for message := 0; len(passed) > 0; {
			flags, header := passed[0], 2
			if flags&flagLong != 0 {
				header = 9
			}
			size := 0
			for _, digit := range passed[1:header] {
				size = size<<8 | int(digit)
			}
			if message += size; flags&flagCommand != 0 || size < 0 || message > 300 || header+size > len(passed) {
				t.Fatalf("a frame of %d bytes with flags %d got through", size, flags)
			}
			if passed = passed[header+size:]; flags&flagMore == 0 {
				message = 0
			}
		}
	})
}
