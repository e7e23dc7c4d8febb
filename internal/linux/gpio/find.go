// Package gpio finds GPIO lines by name and requests them, through the kernel's
// character devices (Linux 5.10 and later).
package gpio

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/warthog618/go-gpiocdev/uapi"
	"golang.org/x/sys/unix"

	"powerkeyd/internal/text"
)

// Line is a line's identity, the same however it was spelled.
type Line struct {
	Chip   string // such as "gpiochip0"
	Offset int
}

func (l Line) String() string { return l.Chip + ":" + strconv.Itoa(l.Offset) }

// Info is what the kernel says about a line.
type Info struct {
	Line
	Label    string // of its chip
	Name     string
	Consumer string // who has it, if Used; may be empty
	Used     bool   // by a driver or a program
	Output   bool
}

// ErrNotFound means that no chip has the line, or not yet.
var ErrNotFound = errors.New("no such GPIO line")

// ErrNoChip comes with ErrNotFound where there is no chip at all.
var ErrNoChip = errors.New("there is no /dev/gpiochip*, so enable the board's GPIO driver")

var errOldKernel = errors.New("GPIO lines need Linux 5.10 or later; update the kernel, or describe the line in the device tree")

// Chips is the board's lines at one moment.
type Chips struct {
	chips []chip
	err   error // why some may be missing
}

type chip struct {
	label string
	nodes []string // its name in /dev, and those of links to it
	lines []Info
}

// Scan reads every chip. It requests no line and changes none.
func Scan() Chips {
	var all Chips
	paths, _ := filepath.Glob("/dev/gpiochip*") // the pattern is sound
	for _, path := range paths {
		c, err := readChip(filepath.Base(path))
		if err != nil {
			all.err = err
			continue
		}
		// Raspberry Pi OS keeps a chip's former number as a link.
		if i := slices.IndexFunc(all.chips, func(o chip) bool { return o.nodes[0] == c.nodes[0] }); i >= 0 {
			all.chips[i].nodes = append(all.chips[i].nodes, c.nodes...)
		} else {
			all.chips = append(all.chips, c)
		}
	}
	return all
}

func openChip(name string) (int, error) {
	fd, err := unix.Open("/dev/"+name, unix.O_RDWR|unix.O_CLOEXEC, 0)
	if errors.Is(err, fs.ErrPermission) {
		return -1, fmt.Errorf("cannot open /dev/%s: %w; run as root, or as a member of its group", name, err)
	} else if err != nil {
		return -1, fmt.Errorf("cannot open /dev/%s: %w", name, err)
	}
	return fd, nil
}

func readChip(node string) (chip, error) {
	fd, err := openChip(node)
	if err != nil {
		return chip{}, err
	}
	defer unix.Close(fd)
	about, err := uapi.GetChipInfo(uintptr(fd))
	if err != nil {
		return chip{}, fmt.Errorf("cannot read /dev/%s: %w", node, err)
	}
	c := chip{label: cleaned(about.Label[:]), nodes: []string{cleaned(about.Name[:]), node}}
	for offset := range int(about.Lines) {
		info, err := lineInfo(fd, Line{c.nodes[0], offset})
		if err != nil {
			return chip{}, err
		}
		info.Label = c.label
		c.lines = append(c.lines, info)
	}
	return c, nil
}

func lineInfo(chipFd int, l Line) (Info, error) {
	info, err := uapi.GetLineInfo(uintptr(chipFd), l.Offset)
	if errors.Is(err, unix.EINVAL) || errors.Is(err, unix.ENOTTY) {
		return Info{}, errOldKernel
	} else if err != nil {
		return Info{}, fmt.Errorf("cannot read %s: %w", l, err)
	}
	return Info{Line: l, Name: cleaned(info.Name[:]), Consumer: cleaned(info.Consumer[:]), Used: info.Flags.IsUsed(), Output: info.Flags.IsOutput()}, nil
}

func cleaned(name []byte) string { return text.Clean(uapi.BytesToString(name)) }

// Find returns the line with a name such as "GPIO17", "gpiochip0:17" or
// "CHIP-LABEL:17", in any letter case.
func (cs Chips) Find(name string) (Info, error) {
	var found []Info
	var known []string
	for _, c := range cs.chips {
		for _, line := range c.lines {
			names := c.namesOf(line)
			if slices.ContainsFunc(names, func(n string) bool { return strings.EqualFold(n, name) }) {
				found = append(found, line)
			}
			known = append(known, names...)
		}
	}
	switch {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return Info{}, fmt.Errorf("several lines are named %q; write the one you mean, such as %q or %q", name, found[0].Line, found[1].Line)
	case cs.err != nil:
		return Info{}, cs.err
	case len(cs.chips) == 0:
		return Info{}, fmt.Errorf("%w %q; %w", ErrNotFound, name, ErrNoChip)
	}
	return Info{}, fmt.Errorf("%w %q; %s", ErrNotFound, name, cs.advice(name, known))
}

func (cs Chips) advice(name string, known []string) string {
	if colon := strings.LastIndexByte(name, ':'); colon > 0 {
		for _, c := range cs.chips {
			if chip := name[:colon]; strings.EqualFold(chip, c.label) || slices.Contains(c.nodes, strings.ToLower(chip)) {
				return fmt.Sprintf("that chip has the lines 0 to %d", len(c.lines)-1)
			}
		}
	}
	if near := text.Nearest(name, known); near != "" {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return `write a name that gpioinfo shows, or a chip and a number such as "gpiochip0:17"`
}

// piHeaders are the labels of the chips behind a Raspberry Pi's header. Its pins
// go by GPIOn, though the kernel names many for their other use, such as SDA1.
var piHeaders = []string{"pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"}

const piHeaderLines = 28

func (c chip) namesOf(line Info) (names []string) {
	offset := strconv.Itoa(line.Offset)
	if line.Name != "" {
		names = append(names, line.Name)
	}
	if line.Offset < piHeaderLines && slices.Contains(piHeaders, c.label) {
		names = append(names, "GPIO"+offset)
	}
	for _, node := range c.nodes {
		names = append(names, node+":"+offset)
	}
	return append(names, c.label+":"+offset)
}

// FindOnly is Find, and fails if one of the others is the same line.
func (cs Chips) FindOnly(name string, others []string) (Info, error) {
	info, err := cs.Find(name)
	if err != nil {
		return info, err
	}
	for _, c := range cs.chips {
		if c.nodes[0] != info.Chip {
			continue
		}
		for _, other := range others {
			if slices.ContainsFunc(c.namesOf(info), func(n string) bool { return strings.EqualFold(n, other) }) {
				return Info{}, fmt.Errorf("%q and %q are the same line; a line has one job, so remove one of the two", name, other)
			}
		}
	}
	return info, nil
}
