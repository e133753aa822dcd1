package output

import "time"

// jupyter_server discards output above 1000 messages or 1 MB of encoded text a second, averaged
// over three seconds. Half those rates, with the burst on top, stay below that in any such window.
const (
	messageCost     = 2 * time.Millisecond
	textByteCost    = 2 * time.Microsecond
	displayByteCost = 20 * time.Nanosecond
	burst           = 2 * time.Second
)

// A Pacer holds back a cell that shows things faster than a front end takes them.
type Pacer struct {
	release <-chan struct{}
	paid    time.Time // when the cost of everything sent will have passed
}

// NewPacer returns a pacer that holds nothing back once release is closed.
func NewPacer(release <-chan struct{}) *Pacer { return &Pacer{release: release} }

func (p *Pacer) text(text []byte) {
	if p == nil {
		return
	}
	encoded := len(text)
	for _, b := range text {
		switch {
		case b == '\n' || b == '\r' || b == '\t' || b == '"' || b == '\\':
			encoded++
		case b < ' ':
			encoded += len(`u0000`)
		}
	}
	p.spend(messageCost + time.Duration(encoded)*textByteCost)
}

func (p *Pacer) display(size int) {
	if p != nil {
		p.spend(messageCost + time.Duration(size)*displayByteCost)
	}
}

func (p *Pacer) spend(cost time.Duration) {
	now := time.Now()
	if p.paid.Before(now) {
		p.paid = now
	}
	p.paid = p.paid.Add(cost)
	if wait := p.paid.Sub(now) - burst; wait > 0 {
		select {
		case <-time.After(wait):
		case <-p.release:
		}
	}
}
