// Package transport is the listening side of ZeroMQ. zmq4 does the handshake and the framing;
// the listeners and queues are here, so that no peer can stall another or end the process.
package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
)

// Limits bound what one peer may cost.
type Limits struct {
	// Handshake is the time that a new connection has to introduce itself.
	Handshake time.Duration
	// Stall is the time for which a peer may refuse to read.
	Stall time.Duration
	// Message is the size of the largest incoming message, and Queue that of a peer's unsent backlog.
	Message, Queue int
}

// DefaultLimits are far above what a working front end needs.
func DefaultLimits() Limits {
	return Limits{Handshake: 10 * time.Second, Stall: time.Minute, Message: 64 << 20, Queue: 64 << 20}
}

// Config describes a socket.
type Config struct {
	// Network is "tcp" or "unix".
	Network, Address string
	Limits           Limits
	Log              *log.Logger
}

// A Socket accepts peers at one address.
type Socket struct {
	config   Config
	kind     zmq4.SocketType
	receive  func(*Peer, [][]byte)
	listener net.Listener
	running  sync.WaitGroup

	mu     sync.Mutex
	conns  map[net.Conn]struct{} // includes those still in their handshake
	peers  []*Peer               // oldest first; replaced, never changed in place
	joined chan struct{}         // closed and replaced when a peer joins
	closed bool
}

// Router listens for requests. Each peer's messages reach receive in order, on that peer's goroutine.
func Router(config Config, receive func(*Peer, [][]byte)) (*Socket, error) {
	return open(config, zmq4.Router, receive)
}

// Echo listens for heartbeats, and returns each on the connection that sent it.
func Echo(config Config) (*Socket, error) {
	config.Limits.Message = smallMessage
	return open(config, zmq4.Rep, func(peer *Peer, frames [][]byte) { peer.Send(frames) })
}

// Publisher listens for subscribers. The first message of each subscription is welcome's.
func Publisher(config Config, welcome func(topic string) [][]byte) (*Socket, error) {
	config.Limits.Message = smallMessage
	return open(config, zmq4.XPub, func(peer *Peer, frames [][]byte) {
		if len(frames) != 1 || len(frames[0]) == 0 {
			return
		}
		switch topic := string(frames[0][1:]); frames[0][0] {
		case 0:
			peer.unsubscribe(topic)
		case 1:
			peer.subscribe(topic, welcome(topic))
		}
	})
}

func open(config Config, kind zmq4.SocketType, receive func(*Peer, [][]byte)) (*Socket, error) {
	listener, err := listen(config.Network, config.Address)
	if err != nil {
		return nil, err
	}
	s := &Socket{
		config: config, kind: kind, receive: receive, listener: listener,
		conns: map[net.Conn]struct{}{}, joined: make(chan struct{}),
	}
	s.running.Go(s.accept)
	return s, nil
}

// Addr is the address that the socket listens on.
func (s *Socket) Addr() net.Addr { return s.listener.Addr() }

func (s *Socket) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			// Descriptors have run out, most likely, and may come free.
			s.config.Log.Printf("%s: %v", s.config.Address, err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		s.mu.Lock()
		if s.closed || len(s.conns) >= maxConnections {
			conn.Close()
		} else {
			s.conns[conn] = struct{}{}
			s.running.Go(func() { s.serve(conn) })
		}
		s.mu.Unlock()
	}
}

func (s *Socket) serve(conn net.Conn) {
	peer := newPeer(conn, s.config)
	defer s.forget(peer)
	if err := peer.handshake(s.kind); err != nil {
		s.report(fmt.Errorf("handshake: %w", err))
		return
	}
	s.running.Go(peer.write)
	s.mu.Lock()
	s.peers = append(slices.Clip(s.peers), peer)
	close(s.joined)
	s.joined = make(chan struct{})
	s.mu.Unlock()
	for {
		message, err := peer.zmtp.RecvMsg()
		if err != nil {
			s.report(err)
			return
		}
		s.receive(peer, message.Frames)
	}
}

// report logs why a connection ended, unless one side simply left.
func (s *Socket) report(err error) {
	var network *net.OpError
	if errors.Is(err, io.EOF) || errors.As(err, &network) && !network.Timeout() {
		return
	}
	s.config.Log.Printf("%s: dropped a connection: %v", s.config.Address, err)
}

func (s *Socket) forget(peer *Peer) {
	peer.disconnect()
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, peer.conn)
	s.peers = slices.DeleteFunc(slices.Clone(s.peers), func(p *Peer) bool { return p == peer })
}

func (s *Socket) snapshot() (peers []*Peer, joined <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.peers, s.joined
}

// Publish queues a message for each peer that has subscribed to its first frame. It never blocks.
func (s *Socket) Publish(frames [][]byte) {
	peers, _ := s.snapshot()
	for _, peer := range peers {
		peer.publish(frames)
	}
}

// Reply answers on the connection that asked or, if that is gone, on its successor.
func (s *Socket) Reply(asker *Peer, frames [][]byte) {
	if asker.Send(frames) {
		return
	}
	peers, _ := s.snapshot()
	sendToNewest(peers, asker.identity, frames)
}

// SendTo queues a message for the newest peer with the identity, waiting for one until ctx ends.
func (s *Socket) SendTo(ctx context.Context, identity string, frames [][]byte) error {
	for {
		peers, joined := s.snapshot()
		if sendToNewest(peers, identity, frames) {
			return nil
		}
		select {
		case <-joined:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func sendToNewest(peers []*Peer, identity string, frames [][]byte) bool {
	if identity == "" {
		return false // anonymous peers are strangers to each other
	}
	for _, peer := range slices.Backward(peers) {
		if peer.identity == identity && peer.Send(frames) {
			return true
		}
	}
	return false
}

// Close sends what is queued, until the deadline at most, and then ends every connection and goroutine.
func (s *Socket) Close(deadline time.Time) {
	s.mu.Lock()
	s.closed = true
	peers := s.peers
	s.mu.Unlock()
	s.listener.Close()

	ctx, cancel := context.WithDeadline(context.Background(), deadline)
	defer cancel()
	for _, peer := range peers {
		peer.finish()
	}
	for _, peer := range peers {
		select {
		case <-peer.drained:
		case <-ctx.Done():
		}
	}
	s.mu.Lock()
	for conn := range s.conns {
		conn.Close()
	}
	s.mu.Unlock()
	s.running.Wait()
}
