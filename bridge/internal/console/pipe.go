package console

import (
	"bytes"
	"crypto/rand"
	"os"
	"sync"
)

// A pipe stands in for standard output or error, which must be files.
type pipe struct {
	mutex  sync.Mutex
	writer *os.File
	// marker is sent down the pipe to learn, through arrived, when all before it has been read.
	marker  []byte
	arrived chan struct{}
}

// open points stream at the pipe, unless it is open already. A cell may have closed it.
func (p *pipe) open(stream **os.File, deliver func(string)) error {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if _, err := p.writer.Write(nil); err == nil {
		return nil
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		return err
	}
	p.writer, *stream = writer, writer
	p.marker, p.arrived = []byte("\x00"+rand.Text()), make(chan struct{})
	go drain(reader, p.marker, deliver, p.arrived)
	return nil
}

func drain(reader *os.File, marker []byte, deliver func(string), arrived chan<- struct{}) {
	defer close(arrived)
	defer reader.Close()
	buffer, held := make([]byte, 64<<10), 0
	for {
		count, err := reader.Read(buffer[held:])
		text := buffer[:held+count]
		for {
			before, after, found := bytes.Cut(text, marker)
			if !found {
				break
			}
			if text = after; len(before) > 0 {
				deliver(string(before))
			}
			arrived <- struct{}{}
		}
		// The end of the text may be the start of a marker.
		whole := bytes.LastIndexByte(text, marker[0])
		if whole < 0 || err != nil || !bytes.HasPrefix(marker, text[whole:]) {
			whole = len(text)
		}
		if whole > 0 {
			deliver(string(text[:whole]))
		}
		if held = copy(buffer, text[whole:]); err != nil {
			return
		}
	}
}

// flush returns once all that was written before it has been delivered.
func (p *pipe) flush() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if _, err := p.writer.Write(p.marker); err == nil {
		<-p.arrived
	}
}

func (p *pipe) close() {
	p.flush()
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.writer.Close()
}
