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
	maxSize  = 1 << 20
	pipeWait = 3 * time.Second
)

func readFile(path string, wait time.Duration) ([]byte, error) {
	// Without O_NONBLOCK, opening a FIFO waits for a writer.
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK|syscall.O_NOCTTY, 0)
	if err != nil {
		return nil, explain(path, err)
	}
	defer f.Close()
	_ = f.SetReadDeadline(time.Now().Add(wait)) // refused by the files that never make us wait
	data, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return nil, explain(path, err)
	}
	if len(data) > maxSize {
		return nil, errors.New("is larger than 1 MiB; name a configuration file, or shorten it")
	}
	if info, err := f.Stat(); err == nil && info.Mode()&fs.ModeNamedPipe != 0 && len(data) == 0 {
		return nil, errors.New("is a pipe with nothing in it; name a regular file")
	}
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
