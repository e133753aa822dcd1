// Package kernel speaks the Jupyter messaging protocol on behalf of an [Executor].
package kernel

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"sync"
	"time"

	"github.com/ergodic/ergodic/kernel/internal/parent"
	"github.com/ergodic/ergodic/kernel/internal/transport"
	"github.com/ergodic/ergodic/kernel/internal/wire"
)

// shutdownGrace is the time that a running cell, and then unsent messages, get at shutdown.
const shutdownGrace = 500 * time.Millisecond

// Options adjust [Serve]. The zero value is sensible.
type Options struct {
	// Version is the version that front ends are told.
	Version string
	// Log receives the kernel's own complaints. The default is os.Stderr as it is when Serve is called.
	Log io.Writer
}

// Serve runs a kernel at the addresses in a Jupyter connection file, until a front end shuts it down,
// the process that launched it dies, or ctx ends. Meanwhile SIGINT interrupts the running cell.
// A cell that ignores its interrupt may still be running when Serve returns.
func Serve(ctx context.Context, connectionFile string, executor Executor, options Options) error {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt)
	defer signal.Stop(signals)

	conn, err := readConnection(connectionFile)
	if err != nil {
		return err
	}
	session, err := wire.NewSession(conn.Scheme, conn.Key)
	if err != nil {
		return fmt.Errorf("%s: %w", connectionFile, err)
	}
	if options.Log == nil {
		options.Log = os.Stderr
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := &server{
		executor: executor, session: session, version: options.Version, stop: stop,
		log:   log.New(options.Log, "ergodic: ", 0),
		queue: newQueue(), listening: make(chan struct{}), inputTurn: make(chan struct{}, 1),
	}
	defer s.close()
	if err := s.listen(conn); err != nil {
		return err
	}
	parent.Watch(ctx, stop)

	finished := make(chan struct{})
	go func() {
		defer close(finished)
		s.serveShell(ctx)
	}()
	for ctx.Err() == nil {
		select {
		case <-signals:
			s.interrupt()
		case <-ctx.Done():
		}
	}
	s.interrupt()
	select {
	case <-finished:
	case <-time.After(shutdownGrace):
	}
	return nil
}

type server struct {
	executor Executor
	session  *wire.Session
	version  string
	log      *log.Logger
	stop     context.CancelFunc

	shell, control, iopub, stdin, heartbeat *transport.Socket
	listening                               chan struct{} // closed once the sockets are set, or never will be
	failed                                  bool          // set before listening is closed
	queue                                   *queue
	inputTurn                               chan struct{} // held while the user is being asked

	// Only the shell goroutine uses these.
	count   int
	history []historyEntry
	// overtaken holds the dates of the cells that the last failure skips, should they yet arrive.
	overtaken period

	mu         sync.Mutex
	cancelCell context.CancelFunc // nil while idle
	question   *question          // nil unless input is awaited
}

// A request is a message with the way back to its sender.
type request struct {
	*wire.Message
	socket  *transport.Socket
	peer    *transport.Peer
	arrived time.Time
	// aborted marks a request that was waiting when a cell failed.
	aborted bool
}

func (s *server) listen(conn connection) (err error) {
	defer func() {
		s.failed = err != nil
		close(s.listening)
	}()
	config := func(port int) transport.Config {
		network, address := conn.endpoint(port)
		return transport.Config{Network: network, Address: address, Limits: transport.DefaultLimits(), Log: s.log}
	}
	if s.iopub, err = transport.Publisher(config(conn.IOPub), s.welcome); err != nil {
		return fmt.Errorf("iopub: %w", err)
	}
	if s.shell, err = transport.Router(config(conn.Shell), s.receiver(&s.shell, s.queue.push)); err != nil {
		return fmt.Errorf("shell: %w", err)
	}
	if s.control, err = transport.Router(config(conn.Control), s.receiver(&s.control, s.handleControl)); err != nil {
		return fmt.Errorf("control: %w", err)
	}
	if s.stdin, err = transport.Router(config(conn.Stdin), s.receiver(&s.stdin, s.handleInput)); err != nil {
		return fmt.Errorf("stdin: %w", err)
	}
	if s.heartbeat, err = transport.Echo(config(conn.Heartbeat)); err != nil {
		return fmt.Errorf("heartbeat: %w", err)
	}
	return nil
}

// receiver passes the authentic messages of a socket, which is yet to be opened, to handle.
func (s *server) receiver(socket **transport.Socket, handle func(request)) func(*transport.Peer, [][]byte) {
	return func(peer *transport.Peer, frames [][]byte) {
		if <-s.listening; s.failed {
			return
		}
		message, err := s.session.Decode(frames)
		if err != nil {
			s.log.Printf("dropped a message: %v", err)
			return
		}
		handle(request{Message: message, socket: *socket, peer: peer, arrived: time.Now()})
	}
}

func (s *server) close() {
	deadline := time.Now().Add(shutdownGrace)
	for _, socket := range []*transport.Socket{s.control, s.shell, s.stdin, s.iopub, s.heartbeat} {
		if socket != nil {
			socket.Close(deadline)
		}
	}
}

func (s *server) welcome(topic string) [][]byte {
	content := wire.JSON(wire.Object{"subscription": wire.JSON(topic)})
	frames, _ := s.session.Encode([][]byte{[]byte(topic)}, "iopub_welcome", nil, content)
	return frames
}

func (s *server) publish(parent request, kind string, content json.RawMessage) {
	frames, _ := s.session.Encode([][]byte{[]byte(kind)}, kind, parent.Message, content)
	s.iopub.Publish(frames)
}

func (s *server) publishStatus(parent request, state string) {
	s.publish(parent, "status", json.RawMessage(`{"execution_state":"`+state+`"}`))
}

func (s *server) interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cancelCell != nil {
		s.cancelCell()
	}
}
