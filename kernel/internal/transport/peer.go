package transport

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

// writeChunk is how much a peer must read within Limits.Stall to count as alive.
const writeChunk = 64 << 10

// A Peer is one connection. zmq4 frames messages into its queue, and one goroutine writes the queue out.
type Peer struct {
	conn     net.Conn
	config   Config
	zmtp     *zmq4.Conn
	identity string
	drained  chan struct{} // closed when the writer has stopped

	mu     sync.Mutex
	wake   sync.Cond
	queue  []byte
	topics [][]byte
	ending bool
}

func newPeer(conn net.Conn, config Config) *Peer {
	p := &Peer{conn: conn, config: config, drained: make(chan struct{})}
	p.wake.L = &p.mu
	return p
}

// Identity is the routing id that the peer chose, if any.
func (p *Peer) Identity() string { return p.identity }

func (p *Peer) handshake(kind zmq4.SocketType) (err error) {
	defer func() {
		// zmq4 panics on a truncated property and on an unknown socket type.
		if fault := recover(); fault != nil {
			err = fmt.Errorf("malformed: %v", fault)
		}
	}()
	if err := p.conn.SetDeadline(time.Now().Add(p.config.Limits.Handshake)); err != nil {
		return err
	}
	guarded := &guard{Conn: p.conn, in: bufio.NewReader(p.conn), peer: p}
	if p.zmtp, err = zmq4.Open(guarded, null.Security(), kind, nil, true, nil); err != nil {
		return err
	}
	guarded.open = true
	p.identity = p.zmtp.Peer.Meta["Identity"]
	return p.conn.SetDeadline(time.Time{})
}

// Send queues a copy of the message without blocking. It reports false if the peer is gone.
func (p *Peer) Send(frames [][]byte) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.enqueue(frames)
}

func (p *Peer) enqueue(frames [][]byte) bool {
	return p.hasRoom() && p.queued(p.zmtp.SendMsg(zmq4.NewMsgFrom(frames...)))
}

func (p *Peer) pong(context []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.hasRoom() {
		p.queued(p.zmtp.SendCmd(zmq4.CmdPong, context))
	}
}

// hasRoom disconnects a peer that is too far behind: it can see that, but it could not see a gap.
func (p *Peer) hasRoom() bool {
	if !p.ending && len(p.queue) > p.config.Limits.Queue {
		p.config.Log.Printf("%s: dropped a client that is %d bytes behind", p.config.Address, len(p.queue))
		p.abandon()
	}
	return !p.ending
}

func (p *Peer) queued(err error) bool {
	p.wake.Signal()
	return err == nil
}

func (p *Peer) subscribe(topic string, welcome [][]byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.topics) < maxTopics {
		p.topics = append(p.topics, []byte(topic))
		p.enqueue(welcome)
	}
}

func (p *Peer) unsubscribe(topic string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.IndexFunc(p.topics, func(t []byte) bool { return string(t) == topic }); i >= 0 {
		p.topics = slices.Delete(p.topics, i, i+1)
	}
}

func (p *Peer) publish(frames [][]byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if slices.ContainsFunc(p.topics, func(topic []byte) bool { return bytes.HasPrefix(frames[0], topic) }) {
		p.enqueue(frames)
	}
}

func (p *Peer) write() {
	defer close(p.drained)
	for {
		p.mu.Lock()
		for len(p.queue) == 0 && !p.ending {
			p.wake.Wait()
		}
		batch := p.queue
		p.queue = nil
		p.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		if err := p.writeAll(batch); err != nil {
			if errors.Is(err, os.ErrDeadlineExceeded) {
				p.config.Log.Printf("%s: dropped a client that has stopped reading", p.config.Address)
			}
			p.disconnect()
			return
		}
	}
}

func (p *Peer) writeAll(batch []byte) error {
	for chunk := range slices.Chunk(batch, writeChunk) {
		if err := p.conn.SetWriteDeadline(time.Now().Add(p.config.Limits.Stall)); err != nil {
			return err
		}
		if _, err := p.conn.Write(chunk); err != nil {
			return err
		}
	}
	return nil
}

// finish lets the writer stop once the queue is empty.
func (p *Peer) finish() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ending = true
	p.wake.Signal()
}

func (p *Peer) disconnect() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.abandon()
}

func (p *Peer) abandon() {
	p.ending, p.queue = true, nil
	p.wake.Signal()
	p.conn.Close()
}
