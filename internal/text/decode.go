package text

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"unicode/utf16"
	"unicode/utf8"
)

// NewReader reads a text file however it was saved. UTF-16, with or without a
// byte-order mark, becomes UTF-8; the mark is dropped; CRLF and CR become LF.
// Other bytes pass unchanged, and broken UTF-16 becomes the byte 0xff, so the
// caller can tell where the text is not UTF-8.
func NewReader(r io.Reader) io.Reader {
	return &decoder{in: bufio.NewReader(r)}
}

type decoder struct {
	in      *bufio.Reader
	started bool
	order   binary.ByteOrder // nil unless the file is UTF-16
	afterCR bool
	char    [utf8.UTFMax]byte
	pending []byte // the undelivered part of char
	err     error
}

func (d *decoder) Read(p []byte) (n int, err error) {
	if !d.started {
		d.started = true
		d.sniff()
	}
	for n < len(p) {
		if len(d.pending) == 0 {
			if n > 0 && d.in.Buffered() == 0 {
				break // a pipe may have no more for now
			}
			if d.pending, err = d.next(); err != nil {
				return n, err
			}
		}
		c := d.pending[0]
		d.pending = d.pending[1:]
		secondHalf := d.afterCR && c == '\n'
		d.afterCR = c == '\r'
		if d.afterCR {
			c = '\n'
		}
		if !secondHalf {
			p[n] = c
			n++
		}
	}
	return n, nil
}

// peek returns up to n bytes. It keeps an error, which bufio reports only once.
func (d *decoder) peek(n int) []byte {
	if d.err != nil {
		n = min(n, d.in.Buffered())
	}
	b, err := d.in.Peek(n)
	if err != nil {
		d.err = err
	}
	return b
}

func (d *decoder) sniff() {
	head := d.peek(256)
	switch {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		d.skip(3)
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		d.order = binary.LittleEndian
		d.skip(2)
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		d.order = binary.BigEndian
		d.skip(2)
	default:
		d.order = guessOrder(head)
	}
}

// guessOrder spots UTF-16 by its ASCII characters, half of each being zero. A
// run of zeros in a damaged UTF-8 file looks like one such character at most.
func guessOrder(head []byte) binary.ByteOrder {
	var little, big int
	for ; len(head) >= 2; head = head[2:] {
		switch {
		case head[0] != 0 && head[1] == 0:
			little++
		case head[0] == 0 && head[1] != 0:
			big++
		}
	}
	switch {
	case little > big+1:
		return binary.LittleEndian
	case big > little+1:
		return binary.BigEndian
	}
	return nil
}

func (d *decoder) skip(n int) {
	_, _ = d.in.Discard(n) // cannot fail: the bytes have been peeked at
}

// next returns the next byte, or the next UTF-16 character as UTF-8.
func (d *decoder) next() ([]byte, error) {
	const broken = 0xff
	b := d.peek(1)
	if len(b) == 0 {
		return nil, d.err
	}
	if d.order == nil {
		d.char[0] = b[0]
		d.skip(1)
		return d.char[:1], nil
	}
	if b = d.peek(2); len(b) < 2 {
		d.skip(1)
		return append(d.char[:0], broken), nil
	}
	r := rune(d.order.Uint16(b))
	d.skip(2)
	if utf16.IsSurrogate(r) {
		if b = d.peek(2); len(b) < 2 {
			return append(d.char[:0], broken), nil
		}
		if r = utf16.DecodeRune(r, rune(d.order.Uint16(b))); r == utf8.RuneError {
			return append(d.char[:0], broken), nil
		}
		d.skip(2)
	}
	return utf8.AppendRune(d.char[:0], r), nil
}
