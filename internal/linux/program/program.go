// Package program runs users' programs: hooks, bound commands and the init's
// tools. Nothing passes through a shell, and a program that cannot start is
// explained with its mend.
package program

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	// StandardPath serves under an init that sets no PATH.
	StandardPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

	// outputGrace is how long the end of the output is awaited after the exit. A
	// child that the program left running may never close it.
	outputGrace = 200 * time.Millisecond
)

// Command is a program to run.
type Command struct {
	Argv []string
	User string   // name or number; empty: ours
	Env  []string // added to ours
}

// Run runs the command to its end. When ctx ends first, the command is killed
// with its children. Any exit but a success is an *exec.ExitError.
//
// Both output streams go to read, on another goroutine, which may outlast Run. It
// must read to the end, lest a child in the background die of SIGPIPE.
func (c Command) Run(ctx context.Context, read func(io.Reader)) error {
	process, output, err := c.start()
	if err != nil {
		return err
	}
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		defer output.Close()
		read(output)
	}()
	stop := context.AfterFunc(ctx, func() { _ = syscall.Kill(-process.Pid, syscall.SIGKILL) })
	state, err := process.Wait()
	stop()
	select {
	case <-drained:
	case <-time.After(outputGrace):
	}
	if err == nil && !state.Success() {
		return &exec.ExitError{ProcessState: state}
	}
	return err
}

func (c Command) start() (*os.Process, *os.File, error) {
	program, err := Find(c.Argv[0], searchPath())
	if err != nil {
		return nil, nil, err
	}
	// In a session of its own, it is spared the signals of our terminal.
	attr := &os.ProcAttr{Dir: "/", Env: inheritedEnvironment(), Sys: &syscall.SysProcAttr{Setsid: true}}
	if c.User != "" {
		if err := becomeUser(attr, c.User); err != nil {
			return nil, nil, err
		}
	}
	attr.Env = setEnv(attr.Env, c.Env...)
	stdin, err := os.Open(os.DevNull)
	if err != nil {
		return nil, nil, err
	}
	defer stdin.Close()
	output, stdout, err := os.Pipe()
	if err != nil {
		return nil, nil, err
	}
	defer stdout.Close()
	attr.Files = []*os.File{stdin, stdout, stdout}

	first := Preload(program)
	process, err := os.StartProcess(program, c.Argv, attr)
	if err != nil {
		output.Close()
		return nil, nil, c.explain(err, first)
	}
	return process, output, nil
}

// Find looks a program up in a list of directories, such as PATH. A name with a
// slash is taken as it is.
func Find(name, path string) (string, error) {
	if strings.Contains(name, "/") {
		return name, nil
	}
	for _, dir := range filepath.SplitList(path) {
		if !filepath.IsAbs(dir) {
			continue
		}
		if program, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			return program, nil
		}
	}
	return "", errors.New("it is not in PATH; install it or give its full path")
}

// Installed reports whether Run would find the program.
func Installed(name string) bool {
	_, err := Find(name, searchPath())
	return err == nil
}

func searchPath() string { return cmp.Or(os.Getenv("PATH"), StandardPath) }

// Preload reads a program's first line. Go's fork stalls the whole runtime until
// the exec is through; reading first lets a dead disk block one goroutine alone.
func Preload(path string) (firstLine []byte) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil
	}
	defer syscall.Close(fd)
	start := make([]byte, 256) // as much as the kernel reads of a #! line
	n, _ := syscall.Read(fd, start)
	line, _, _ := bytes.Cut(start[:max(n, 0)], []byte("\n"))
	return line
}

// explain says what the kernel's terse or misleading errors mean.
func (c Command) explain(err error, firstLine []byte) error {
	interpreter, isScript := bytes.CutPrefix(firstLine, []byte("#!"))
	switch missing := errors.Is(err, fs.ErrNotExist); {
	case isScript && bytes.HasSuffix(interpreter, []byte("\r")):
		return errors.New("it has Windows line endings (CRLF); convert it with dos2unix")
	case missing && isScript:
		return fmt.Errorf("its interpreter %q is missing; install it or correct the #! line", interpreter)
	case missing && len(firstLine) == 0:
		return errors.New("there is no such file")
	case missing, errors.Is(err, syscall.ENOEXEC):
		return errors.New("it is not a program for this board; start a script with #!/bin/sh")
	case errors.Is(err, syscall.EPERM) && c.User != "":
		return errors.New("only root can run a command as another user")
	case errors.Is(err, syscall.EACCES):
		return errors.New("permission denied; make it executable (chmod +x) for the user it runs as")
	}
	return err
}

// inheritedEnvironment leaves out what the service manager meant for us alone.
func inheritedEnvironment() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return slices.ContainsFunc([]string{"NOTIFY_SOCKET=", "WATCHDOG_", "LISTEN_", "JOURNAL_STREAM=", "POWERKEY_"},
			func(prefix string) bool { return strings.HasPrefix(v, prefix) })
	})
	return setEnv(env, "PATH="+searchPath())
}

func setEnv(env []string, settings ...string) []string {
	for _, setting := range settings {
		name := setting[:strings.IndexByte(setting, '=')+1]
		env = append(slices.DeleteFunc(env, func(v string) bool { return strings.HasPrefix(v, name) }), setting)
	}
	return env
}
