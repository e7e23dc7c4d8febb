package board

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"powerkeyd/test/board/wire"
)

func (b *Board) initramfsPath() string { return filepath.Join(b.dir, "initramfs") }

// writeInitramfs packs the agent, its plan, the modules and the test's files.
// It is not compressed, as the guest would be slow to unpack it.
func (b *Board) writeInitramfs() error {
	m, system := machines[b.spec.Machine], inits[b.spec.Init]
	plan := wire.Plan{Init: system.argv, Console: m.console, Channel: m.channel}
	agent, err := build(m, "./test/board/agent")
	if err != nil {
		return err
	}
	files := map[string]string{"/init": agent["agent"]}

	modules, err := b.kernel.modules(b.modules())
	if err != nil {
		return err
	}
	for _, module := range modules {
		name := "/board/modules/" + module.name
		files[name] = string(module.image)
		plan.Modules = append(plan.Modules, name)
	}

	prefix := ""
	if b.Root != nil {
		plan.Root, prefix = b.Root.Device, wire.OverlayDir
	}
	if b.Data != nil {
		plan.Data = b.Data.Device
	}
	if b.Root == nil || b.boots == 0 {
		overlay, err := b.overlay()
		if err != nil {
			return err
		}
		for name, content := range overlay {
			files[path.Join("/", prefix, name)] = content
		}
		plan.Setup = system.setup
		if b.spec.Polkit {
			plan.Setup += installPolkit
		}
		plan.Setup += b.spec.Setup
	}

	var encoded strings.Builder
	if err := gob.NewEncoder(&encoded).Encode(plan); err != nil {
		return err
	}
	files[wire.PlanPath] = encoded.String()
	return os.WriteFile(b.initramfsPath(), cpio(files), 0o644)
}

// overlay returns the files that go on top of the root file system.
func (b *Board) overlay() (map[string]string, error) {
	system := inits[b.spec.Init]
	files := map[string]string{}
	maps.Copy(files, system.files)
	if system.root == nil {
		busybox, err := os.ReadFile(b.kernel.busybox())
		if err != nil {
			return nil, err
		}
		files["/bin/busybox"] = string(busybox)
	}
	patterns := b.spec.Programs
	if !b.spec.NoProduct {
		patterns = append([]string{"./cmd/..."}, patterns...)
	}
	for _, pattern := range patterns {
		programs, err := build(machines[b.spec.Machine], pattern)
		if err != nil {
			return nil, err
		}
		for name, content := range programs {
			files["/usr/bin/"+name] = content
		}
	}
	if b.spec.Config != "" {
		files["/etc/powerkeyd/powerkeyd.toml"] = b.spec.Config
	}
	maps.Copy(files, b.spec.Files)
	return files, nil
}

func modeOf(content string) uint32 {
	if strings.HasPrefix(content, "#!") || strings.HasPrefix(content, "\x7fELF") {
		return 0o755
	}
	return 0o644
}

// cpio returns a "newc" archive of the files and their directories.
func cpio(files map[string]string) []byte {
	var out bytes.Buffer
	align := func() { out.Write(make([]byte, -out.Len()&3)) }
	add := func(name string, mode uint32, content string) {
		// inode, mode, uid, gid, links, time, size, four device numbers, name size, checksum
		fmt.Fprintf(&out, "070701%08x%08x%016x%08x%08x%08x%032x%08x%08x%s\x00",
			out.Len(), mode, 0, 1, 0, len(content), 0, len(name)+1, 0, name)
		align()
		out.WriteString(content)
		align()
	}
	made := map[string]bool{"/": true}
	var mkdir func(string)
	mkdir = func(dir string) {
		if !made[dir] {
			made[dir] = true
			mkdir(path.Dir(dir))
			add(dir[1:], unix.S_IFDIR|0o755, "")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		mkdir(path.Dir(name))
		add(name[1:], unix.S_IFREG|modeOf(files[name]), files[name])
	}
	add("TRAILER!!!", 0, "")
	return out.Bytes()
}
