package capture

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"sync"

	"powerkeyd/internal/text"
)

// maxLine is many times the longest line that any tool prints.
const maxLine = 4096

// line is a line of the capture, without what pasting has added to it.
type line struct {
	text   string
	number int
	open   bool // nothing shows that its last word is whole
	binary bool
}

type lines struct {
	in      *bufio.Reader
	number  int
	tooLong bool // the rest of the previous line is still to be passed over
}

func newLines(r io.Reader) *lines {
	return &lines{in: bufio.NewReaderSize(text.NewReader(r), maxLine)}
}

// pasted holds a web page's spaces, the mark of a file that was appended, and
// the terminal's echo of Ctrl-C.
var pasted = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\ufeff", "", "\u200b", "", "^C", "", "\x03", "")

// escapes are the colours in a terminal's log, or from grep.
var escapes = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]`) })

func (ls *lines) next() (line, error) {
	for ls.tooLong {
		_, err := ls.in.ReadSlice('\n')
		ls.tooLong = errors.Is(err, bufio.ErrBufferFull)
		if err != nil && !ls.tooLong {
			return line{}, err
		}
	}
	b, err := ls.in.ReadSlice('\n')
	ls.tooLong = errors.Is(err, bufio.ErrBufferFull)
	if err != nil && !ls.tooLong && (len(b) == 0 || !errors.Is(err, io.EOF)) {
		return line{}, err
	}
	ls.number++
	// A file that was being written when the power went often ends in zeros.
	b, _, binary := bytes.Cut(b, []byte{0})
	s := strings.TrimSuffix(string(b), "\xff") // half a UTF-16 character
	open := !strings.HasSuffix(s, "\n") || strings.HasSuffix(s, "^C\n")
	if strings.Contains(s, "\x1b") {
		s = escapes().ReplaceAllString(s, "")
	}
	s = strings.TrimRight(strings.TrimLeft(pasted.Replace(s), " \t>`"), " \t\n`")
	return line{text: s, number: ls.number, open: open, binary: binary}, nil
}
