package transport

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

const patience = 20 * time.Second

func local() Config {
	return Config{Network: "tcp", Address: "127.0.0.1:0", Limits: DefaultLimits(), Log: log.New(io.Discard, "", 0)}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func frames(texts ...string) [][]byte { return zmq4.NewMsgFromString(texts).Frames }

func closing(t *testing.T, s *Socket, err error) *Socket {
	t.Helper()
	check(t, err)
	t.Cleanup(func() { s.Close(time.Now()) })
	return s
}

func echoRouter(t *testing.T, config Config) *Socket {
	s, err := Router(config, func(p *Peer, message [][]byte) { p.Send(message) })
	return closing(t, s, err)
}

func publisher(t *testing.T, config Config) *Socket {
	s, err := Publisher(config, func(topic string) [][]byte { return frames("welcome " + topic) })
	return closing(t, s, err)
}

func dial(t *testing.T, s *Socket) net.Conn {
	t.Helper()
	conn, err := net.Dial(s.Addr().Network(), s.Addr().String())
	check(t, err)
	check(t, conn.SetDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { conn.Close() })
	return conn
}

type client struct {
	*zmq4.Conn
	raw net.Conn
	t   *testing.T
}

func connect(t *testing.T, s *Socket, kind zmq4.SocketType, identity string) client {
	t.Helper()
	raw := dial(t, s)
	conn, err := zmq4.Open(raw, null.Security(), kind, zmq4.SocketIdentity(identity), false, nil)
	check(t, err)
	return client{conn, raw, t}
}

func subscribe(t *testing.T, s *Socket, topic string) client {
	t.Helper()
	c := connect(t, s, zmq4.Sub, "")
	c.send("\x01" + topic)
	c.want("welcome " + topic)
	return c
}

func (c client) send(texts ...string) { check(c.t, c.SendMsg(zmq4.NewMsgFromString(texts))) }

func (c client) want(text string) {
	c.t.Helper()
	message, err := c.RecvMsg()
	check(c.t, err)
	if got := string(message.Bytes()); got != text {
		c.t.Fatalf("got %.40q, want %.40q", got, text)
	}
}

func (c client) roundTrip() {
	c.t.Helper()
	c.send("ping")
	c.want("ping")
}

func wantHangUp(t *testing.T, conn net.Conn) {
	t.Helper()
	if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatal("the connection stayed open")
	}
}

func longFrame(flags byte, size uint64) string {
	return string(binary.BigEndian.AppendUint64([]byte{flags | flagLong}, size))
}

func TestBadPeersAreDroppedAndOthersServed(t *testing.T) {
	greeting := "\xff" + strings.Repeat("\x00", 8) + "\x7f\x03\x00NULL" + strings.Repeat("\x00", 48)
	ready := func(kind string) string {
		body := "\x05READY\x0bSocket-Type\x00\x00\x00" + string(rune(len(kind))) + kind
		return greeting + "\x04" + string(rune(len(body))) + body
	}
	config := local()
	config.Limits.Message = 1000
	config.Limits.Handshake = time.Hour // so that only the fault can end the connection
	s := echoRouter(t, config)
	for name, input := range map[string]string{
		"length that panics":         greeting + longFrame(flagCommand, 1<<62),
		"length that exhausts":       greeting + longFrame(flagCommand, 1<<40),
		"truncated property":         greeting + "\x04\x09\x05READY\x02ab",
		"unknown socket type":        ready("WHAT"),
		"incompatible socket type":   ready("PUB"),
		"another protocol":           strings.Repeat("GET / HTTP/1.1\r\n", 8),
		"huge frame":                 ready("DEALER") + longFrame(0, 1<<64-1),
		"huge command":               ready("DEALER") + longFrame(flagCommand, 1<<40),
		"endless frames":             ready("DEALER") + strings.Repeat("\x01\x00", maxFrames+1),
		"frames that add up too far": ready("DEALER") + strings.Repeat("\x01\x64"+strings.Repeat("x", 100), 11),
	} {
		t.Run(name, func(t *testing.T) {
			conn := dial(t, s)
			_, err := io.WriteString(conn, input)
			check(t, err)
			wantHangUp(t, conn)
			connect(t, s, zmq4.Dealer, "").roundTrip()
		})
	}
}

func TestSilentPeerBlocksNobody(t *testing.T) {
	config := local()
	config.Limits.Handshake = time.Hour
	s := echoRouter(t, config)
	dial(t, s)
	connect(t, s, zmq4.Dealer, "").roundTrip()
}

type lockedLog struct {
	sync.Mutex
	text strings.Builder
}

func (l *lockedLog) Write(p []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(p)
}

func TestSilentPeerIsDroppedAndLogged(t *testing.T) {
	var logged lockedLog
	config := local()
	config.Limits.Handshake, config.Log = 50*time.Millisecond, log.New(&logged, "", 0)
	s := echoRouter(t, config)
	wantHangUp(t, dial(t, s))
	s.Close(time.Now())
	if !strings.Contains(logged.text.String(), "handshake") {
		t.Errorf("the log has %q", logged.text.String())
	}
}

func waitForPeers(t *testing.T, s *Socket, want int) {
	t.Helper()
	for end := time.Now().Add(patience); ; time.Sleep(time.Millisecond) {
		if peers, _ := s.snapshot(); len(peers) == want {
			return
		} else if time.Now().After(end) {
			t.Fatalf("%d peers, want %d", len(peers), want)
		}
	}
}

func TestStalledSubscriberIsDroppedAndStarvesNobody(t *testing.T) {
	for name, limits := range map[string]Limits{
		"by backlog": {Handshake: patience, Stall: time.Hour, Queue: 1 << 20},
		"by time":    {Handshake: patience, Stall: 500 * time.Millisecond, Queue: 1 << 30},
	} {
		t.Run(name, func(t *testing.T) {
			config := local()
			config.Limits = limits
			s := publisher(t, config)
			subscribe(t, s, "")
			healthy := subscribe(t, s, "")
			payload := strings.Repeat("x", 16<<10)
			for range 2000 {
				s.Publish(frames(payload))
				healthy.want(payload)
			}
			waitForPeers(t, s, 1)
		})
	}
}

func TestBurstFromAReusedBufferSurvivesClose(t *testing.T) {
	const burst = 20_000
	s := publisher(t, local())
	c := subscribe(t, s, "")
	var buffer []byte
	for i := range burst {
		buffer = fmt.Append(buffer[:0], i)
		s.Publish([][]byte{buffer})
	}
	go s.Close(time.Now().Add(patience))
	for i := range burst {
		c.want(fmt.Sprint(i))
	}
	wantHangUp(t, c.raw)
}

func TestEachSubscriberIsGreetedAndFiltered(t *testing.T) {
	s := publisher(t, local())
	all, some := subscribe(t, s, ""), subscribe(t, s, "sta")
	s.Publish(frames("stream"))
	s.Publish(frames("status"))
	all.want("stream")
	some.want("status")
	some.send("\x00sta")
	some.send("\x01err")
	some.want("welcome err")
	s.Publish(frames("status"))
	s.Publish(frames("error"))
	some.want("error")
}

func TestCloseOutlastsAStalledPeerAndLeavesNoGoroutine(t *testing.T) {
	s := publisher(t, local())
	subscribe(t, s, "")
	s.Publish([][]byte{make([]byte, 32<<20)})
	subscribe(t, s, "")
	dial(t, s)
	s.Close(time.Now().Add(50 * time.Millisecond))
	stacks := make([]byte, 1<<20)
	if stacks = stacks[:runtime.Stack(stacks, true)]; bytes.Contains(stacks, []byte("transport.(*Peer)")) {
		t.Errorf("goroutines remain:\n%s", stacks)
	}
}

func TestClientThatStopsReadingBlocksNoReplies(t *testing.T) {
	s := echoRouter(t, local())
	deaf := connect(t, s, zmq4.Dealer, "deaf")
	for range 32 {
		deaf.send(strings.Repeat("x", 1<<20))
	}
	connect(t, s, zmq4.Dealer, "other").roundTrip()
}

func TestSharedIdentity(t *testing.T) {
	askers := make(chan *Peer, 1)
	s, err := Router(local(), func(p *Peer, _ [][]byte) { askers <- p })
	closing(t, s, err)
	older := connect(t, s, zmq4.Dealer, "same")
	older.send("question")
	asker := <-askers
	newer := connect(t, s, zmq4.Dealer, "same")
	waitForPeers(t, s, 2)

	check(t, s.SendTo(t.Context(), "same", frames("input")))
	s.Reply(asker, frames("answer"))
	older.want("answer")
	newer.want("input")

	older.Close()
	waitForPeers(t, s, 1)
	s.Reply(asker, frames("late answer"))
	newer.want("late answer")
}

func TestSendToWaitsForItsPeer(t *testing.T) {
	s := echoRouter(t, local())
	brief, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if s.SendTo(brief, "late", frames("lost")) == nil {
		t.Error("a message to nobody was reported as sent")
	}
	sent := make(chan error)
	go func() { sent <- s.SendTo(t.Context(), "late", frames("hello")) }()
	connect(t, s, zmq4.Dealer, "late").want("hello")
	check(t, <-sent)
}

func TestPongsNeverSplitAMessage(t *testing.T) {
	const n = 2000
	s := publisher(t, local())
	c := subscribe(t, s, "")
	var senders sync.WaitGroup
	defer senders.Wait()
	senders.Go(func() {
		for range n {
			s.Publish(frames("a", "b", "c"))
		}
	})
	senders.Go(func() {
		for range n {
			if err := c.SendCmd(zmq4.CmdPing, []byte("\x00\x00context")); err != nil {
				t.Error(err)
			}
		}
	})
	seen := map[string]int{}
	for range 2 * n {
		message, err := c.RecvMsg()
		check(t, err)
		seen[string(message.Bytes())]++
	}
	if seen["abc"] != n || seen["context"] != n {
		t.Errorf("received %v", seen)
	}
}

func TestPingWithinAMessageIsNotPartOfIt(t *testing.T) {
	c := connect(t, echoRouter(t, local()), zmq4.Dealer, "")
	_, err := io.WriteString(c.raw, "\x01\x01a"+"\x04\x08\x04PING\x00\x00!"+"\x00\x01b")
	check(t, err)
	c.want("!")
	c.want("ab")
}

func TestHeartbeatsReturnToTheirSenders(t *testing.T) {
	s, err := Echo(local())
	closing(t, s, err)
	var clients []client
	for i := range 5 {
		clients = append(clients, connect(t, s, zmq4.Req, ""))
		clients[i].send("", fmt.Sprint(i))
	}
	for i, c := range clients {
		c.want(fmt.Sprint(i))
	}
}

func TestSocketFiles(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Jupyter has no ipc on Windows")
	}
	t.Chdir(t.TempDir())
	config := local()
	config.Network, config.Address = "unix", "kernel-1"
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: config.Address})
	check(t, err)
	stale.SetUnlinkOnClose(false)
	stale.Close()

	s := echoRouter(t, config)
	if info, err := os.Stat(config.Address); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the socket file is %v, %v", info, err)
	}
	if _, err := Echo(config); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("listening at a live socket: %v", err)
	}
	connect(t, s, zmq4.Dealer, "").roundTrip()
	s.Close(time.Now())
	if _, err := os.Stat(config.Address); err == nil {
		t.Error("the socket file remains")
	}

	check(t, os.WriteFile(config.Address, []byte("data"), 0o600))
	if _, err := Echo(config); err == nil || !strings.Contains(err.Error(), "not a socket") {
		t.Errorf("listening at a plain file: %v", err)
	}
}
