package main

import (
	"encoding/gob"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

var environment = []string{"PATH=/usr/sbin:/usr/bin:/sbin:/bin", "HOME=/root", "TERM=vt100", "PS1="}

// boot returns only if it fails.
func boot() error {
	var plan wire.Plan
	f, err := os.Open(wire.PlanPath)
	if err != nil {
		return err
	}
	if err := gob.NewDecoder(f).Decode(&plan); err != nil {
		return err
	}
	if err := mount("devtmpfs", "/dev", "devtmpfs", ""); err != nil {
		return err
	}
	if err := useConsole(plan.Console); err != nil {
		return err
	}
	for _, path := range plan.Modules {
		image, err := os.ReadFile(path)
		if err == nil {
			err = insmod(image)
		}
		if err != nil {
			return fmt.Errorf("load %s: %w", path, err)
		}
	}
	if plan.Root != "" {
		if err := switchRoot(plan.Root); err != nil {
			return err
		}
	}
	if err := mountAll(plan.Data); err != nil {
		return err
	}
	if plan.Setup != "" {
		setup := exec.Command("/bin/busybox", "sh", "-ec", plan.Setup)
		setup.Env, setup.Stdout, setup.Stderr = environment, os.Stdout, os.Stderr
		if err := setup.Run(); err != nil {
			return fmt.Errorf("setup script: %w", err)
		}
	}
	// A shutdown under test should not pay for the harness's writes.
	unix.Sync()

	server := exec.Cmd{
		Path: "/proc/self/exe", Args: []string{serverName, plan.Channel}, Env: environment,
		Stdout: os.Stdout, Stderr: os.Stderr, SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := server.Start(); err != nil {
		return err
	}
	return unix.Exec(plan.Init[0], plan.Init, environment)
}

func useConsole(path string) error {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("open %s: %w", path, err)
	}
	return errors.Join(unix.Dup3(fd, 0, 0), unix.Dup3(fd, 1, 0), unix.Dup3(fd, 2, 0))
}

// insmod passes over a module that is already loaded, and one for a CPU
// feature that is absent: modprobe lists every provider of a cipher.
func insmod(image []byte) error {
	err := unix.InitModule(image, "")
	if errors.Is(err, unix.EEXIST) || errors.Is(err, unix.ENODEV) {
		return nil
	}
	return err
}

func mount(source, dir, kind, options string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if kind == "ext4" {
		awaitPath(source)
	}
	if err := unix.Mount(source, dir, kind, 0, options); err != nil {
		return fmt.Errorf("mount %s on %s: %w", source, dir, err)
	}
	return nil
}

// awaitPath waits for a device node. The host bounds the wait.
func awaitPath(path string) {
	for unix.Access(path, unix.F_OK) != nil {
		time.Sleep(10 * time.Millisecond)
	}
}

func mountAll(data string) error {
	err := errors.Join(
		mount("proc", "/proc", "proc", ""),
		mount("sysfs", "/sys", "sysfs", ""),
		mount("devpts", "/dev/pts", "devpts", "gid=5,mode=620"),
		mount("tmpfs", "/run", "tmpfs", "mode=755"),
		mount("tmpfs", "/tmp", "tmpfs", "mode=1777"),
	)
	if err != nil || data == "" {
		return err
	}
	return mount(data, "/data", "ext4", "")
}

func switchRoot(device string) error {
	const root = "/board/root"
	if err := mount(device, root, "ext4", ""); err != nil {
		return err
	}
	if err := copyOverlay(root); err != nil {
		return err
	}
	return errors.Join(
		mount("devtmpfs", root+"/dev", "devtmpfs", ""),
		unix.Chdir(root),
		unix.Mount(".", "/", "", unix.MS_MOVE, ""),
		unix.Chroot("."),
		unix.Chdir("/"),
	)
}

func copyOverlay(root string) error {
	if _, err := os.Stat(wire.OverlayDir); errors.Is(err, fs.ErrNotExist) {
		return nil // not this disk's first boot
	}
	return filepath.Walk(wire.OverlayDir, func(path string, info fs.FileInfo, err error) error {
		if err != nil || info.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		return put(root+strings.TrimPrefix(path, wire.OverlayDir), data, info.Mode())
	})
}

// put replaces a file in one step, so that neither a reader, a running
// program nor the target of a symbolic link is disturbed.
func put(path string, data []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(path+".board", data, mode); err != nil {
		return err
	}
	return os.Rename(path+".board", path)
}
