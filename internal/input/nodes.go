package input

import (
	"errors"
	"io/fs"
	"slices"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/core/change"
	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

// node is an event node in the directory, used or not.
type node struct {
	inode    uint64 // tells it from an earlier device with the same number
	info     evdev.Info
	err      error // why it cannot be read; the next scan tries again
	decision Decision
	source   *source // nil unless it is being read
}

// scan brings the nodes into line with the directory and the rules.
func (w *Watcher) scan() {
	w.hotplug.renew()
	paths, err := evdev.List(w.hotplug.dir)
	w.listErr = err
	if errors.Is(err, fs.ErrNotExist) {
		w.listErr = nil
	}
	old := make(map[string]*node, len(w.nodes))
	for _, n := range w.nodes {
		old[n.info.Path] = n
	}
	var nodes []*node
	for _, path := range paths {
		var st unix.Stat_t
		if errors.Is(unix.Stat(path, &st), unix.ENOENT) {
			continue
		}
		n := old[path]
		if n != nil && n.inode == st.Ino && n.err == nil {
			delete(old, path)
		} else {
			n, w.replugged = &node{inode: st.Ino}, true
			n.info, n.err = w.identify(path)
			n.decision = w.rules.decide(n.info)
		}
		nodes = append(nodes, n)
	}
	for _, gone := range old {
		w.retire(gone)
		w.replugged = true
	}
	w.nodes = nodes
	links := evdev.Links(w.hotplug.dir)
	for _, n := range nodes {
		if now := links[n.info.Path]; !slices.Equal(now, n.info.Links) {
			n.info.Links = now
			n.decision = w.rules.decide(n.info)
		}
		w.apply(n)
	}
}

func (w *Watcher) identify(path string) (evdev.Info, error) {
	device, err := evdev.Open(path)
	if err != nil {
		return evdev.Info{Path: path}, err
	}
	w.closing = append(w.closing, device)
	info, err := device.Info()
	info.Path = path
	return info, err
}

// wants returns the keys to deliver from the node, and whether to grab it.
func (w *Watcher) wants(n *node) (keys keycode.KeySet, grab bool) {
	d := &n.decision
	keys, grab = d.keys, d.Grab
	if w.steering && d.steers {
		keys, grab = keys.Union(steeringKeys), d.Grab || !d.neverGrab
	}
	return keys, grab && w.mode == live
}

// apply opens, adjusts or closes the node, as its decision asks.
func (w *Watcher) apply(n *node) {
	if n.err != nil {
		return
	}
	if s := n.source; s != nil && (s.used != n.decision.Used || *s.device != *n.decision.Device(s.device.ID, n.info)) {
		w.retire(n)
	}
	keys, grab := w.wants(n)
	opening := n.source == nil
	if opening {
		if keys.Empty() && n.decision.watched.empty() {
			return
		}
		if n.err = w.open(n); n.err != nil {
			return
		}
	}
	s := n.source
	s.want, s.wantWatched, s.wantGrab = keys, n.decision.watched, grab
	if s.settled() && !s.taken {
		return
	}
	// What is queued belongs to the old set of keys.
	err := s.read(&w.queue, Now())
	if err == nil {
		err = s.tune(&w.queue)
	}
	if (opening || s.taken) && !grab && w.mode == live {
		s.probe()
	}
	w.conclude(n, err)
}

func (w *Watcher) open(n *node) error {
	w.lastID++
	s, err := openSource(n.decision.Device(w.lastID, n.info), n.info, n.decision.Used)
	if err != nil {
		return err
	}
	if err := w.poller.add(s.events.Fd()); err != nil {
		w.closing = append(w.closing, s.events, s.state)
		return err
	}
	n.source = s
	if s.used {
		s.emit(&w.queue, Now(), change.Added, 0)
	}
	return nil
}

// conclude closes a source that has failed or has nothing more to deliver.
func (w *Watcher) conclude(n *node, err error) {
	n.err = err
	if err != nil || n.source.keys.Empty() && n.source.wantWatched.empty() {
		w.retire(n)
	}
}

func (w *Watcher) retire(n *node) {
	s := n.source
	if s == nil {
		return
	}
	if s.used {
		s.doubt(&w.queue, Now(), change.Removed)
	} else if !s.decoder.on.keys.Empty() {
		s.doubt(&w.queue, Now(), change.Lost)
	}
	if s.grabbed {
		_ = s.events.Grab(false) // now, in case it is opened again; fails if it was unplugged
	}
	w.poller.remove(s.events.Fd())
	w.closing = append(w.closing, s.events, s.state)
	n.source = nil
}

// closeRetired closes in the background: the kernel waits out an RCU grace
// period, many milliseconds, on each close of an event node.
func (w *Watcher) closeRetired() {
	if len(w.closing) > 0 {
		go closeAll(w.closing)
		w.closing = nil
	}
}

func closeAll(devices []*evdev.Device) {
	for _, d := range devices {
		d.Close()
	}
}
