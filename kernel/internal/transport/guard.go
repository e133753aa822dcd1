package transport

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"net"
)

const (
	maxConnections = 512
	maxTopics      = 64
	maxFrames      = 1024
	// smallMessage bounds handshakes, commands, subscriptions and heartbeats.
	smallMessage = 8 << 10
)

// The framing of ZMTP 3 (RFC 23 and 37).
const (
	greetingSize = 64
	flagMore     = 1
	flagLong     = 2
	flagCommand  = 4
	pingPrefix   = "\x04PING"
	pingTTLSize  = 2
)

// A guard stands between a connection and zmq4, which allocates whatever length a frame claims.
// It hands over a frame only when that is within the limits and has arrived whole.
type guard struct {
	net.Conn
	in   *bufio.Reader
	peer *Peer

	greeted bool
	open    bool         // the handshake is over
	ready   bytes.Buffer // checked bytes that zmq4 has yet to read
	frames  int          // in the current message so far
	size    uint64       // likewise
}

func (g *guard) Read(p []byte) (int, error) {
	for g.ready.Len() == 0 {
		if err := g.admit(); err != nil {
			g.ready.Reset()
			return 0, err
		}
	}
	n, err := g.ready.Read(p)
	if g.ready.Len() == 0 && g.ready.Cap() > writeChunk {
		g.ready = bytes.Buffer{}
	}
	return n, err
}

// Write goes to the peer's queue once the handshake is over. The caller then holds the peer's lock.
func (g *guard) Write(p []byte) (int, error) {
	if !g.open {
		return g.Conn.Write(p)
	}
	g.peer.queue = append(g.peer.queue, p...)
	return len(p), nil
}

// admit reads the greeting or one frame.
func (g *guard) admit() error {
	if !g.greeted {
		g.greeted = true
		return g.take(greetingSize)
	}
	flags, size, err := g.takeHeader()
	if err != nil {
		return err
	}
	if g.open && flags&flagCommand != 0 {
		return g.command(size)
	}
	limit := uint64(smallMessage)
	if g.open {
		limit = uint64(g.peer.config.Limits.Message)
	}
	if size > limit-g.size {
		return fmt.Errorf("a message is larger than %d bytes", limit)
	}
	g.frames, g.size = g.frames+1, g.size+size
	if g.frames > maxFrames {
		return fmt.Errorf("a message has more than %d frames", maxFrames)
	}
	if flags&flagMore == 0 {
		g.frames, g.size = 0, 0
	}
	return g.take(size)
}

func (g *guard) takeHeader() (flags byte, size uint64, err error) {
	if err := g.take(2); err != nil {
		return 0, 0, err
	}
	header := g.ready.Bytes()
	if header[0]&flagLong == 0 {
		return header[0], uint64(header[1]), nil
	}
	if err := g.take(7); err != nil {
		return 0, 0, err
	}
	header = g.ready.Bytes()
	return header[0], binary.BigEndian.Uint64(header[1:]), nil
}

// command keeps commands from zmq4, which would write its PONG into the middle of another message.
func (g *guard) command(size uint64) error {
	if size > smallMessage {
		return fmt.Errorf("a command is larger than %d bytes", smallMessage)
	}
	g.ready.Reset()
	if err := g.take(size); err != nil {
		return err
	}
	if body, ok := bytes.CutPrefix(g.ready.Bytes(), []byte(pingPrefix)); ok {
		g.peer.pong(body[min(pingTTLSize, len(body)):])
	}
	g.ready.Reset()
	return nil
}

func (g *guard) take(size uint64) error {
	_, err := io.CopyN(&g.ready, g.in, int64(size))
	return err
}
