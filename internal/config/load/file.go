package load

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"
)

const (
	maxFileSize  = 1 << 20
	maxTotalSize = 2 << 20
	pipeWait     = 3 * time.Second
)

// budget is what is left for the files that are still to be read.
type budget struct {
	bytes int64
	until time.Time // for pipes and devices
}

func newBudget() *budget { return &budget{maxTotalSize, time.Now().Add(pipeWait)} }

func (b *budget) fits(size int64) error {
	switch {
	case size > maxFileSize:
		return errors.New("is larger than 1 MiB; name a configuration file, or shorten it")
	case size > b.bytes:
		return errors.New("makes the files larger than 2 MiB in all; remove or shorten some")
	}
	return nil
}

func (b *budget) readFile(path string) ([]byte, error) {
	// Without O_NONBLOCK, opening a FIFO waits for a writer.
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK|syscall.O_NOCTTY, 0)
	if err != nil {
		return nil, explain(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return nil, explain(path, err)
	}
	if err := b.fits(info.Size()); err != nil && info.Mode().IsRegular() {
		return nil, err
	}
	_ = f.SetReadDeadline(b.until) // refused by the files that never make us wait
	data, err := io.ReadAll(io.LimitReader(f, min(maxFileSize, b.bytes)+1))
	if err != nil {
		return nil, explain(path, err)
	}
	if err := b.fits(int64(len(data))); err != nil {
		return nil, err
	}
	if info.Mode()&fs.ModeNamedPipe != 0 && len(data) == 0 {
		return nil, errors.New("is a pipe with nothing in it; name a regular file")
	}
	b.bytes -= int64(len(data))
	return data, nil
}

func explain(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		// A broken link must not pass for "no file, so use the defaults".
		if target, err := os.Readlink(path); err == nil {
			return fmt.Errorf("is a link to %q, which does not exist; mend or remove the link", target)
		}
		return fmt.Errorf("%w; check the path", err)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w; run as root, or make the file readable", err)
	case errors.Is(err, syscall.EISDIR):
		return errors.New("is a directory; name the TOML file itself")
	case errors.Is(err, os.ErrDeadlineExceeded):
		return errors.New("is a pipe or device that did not come to an end; name a regular file")
	}
	return err
}
