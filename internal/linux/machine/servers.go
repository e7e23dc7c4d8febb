package machine

import (
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"powerkeyd/internal/errlist"
	"powerkeyd/internal/timelimit"
)

// networkPrograms may take an address, a link or a tunnel with them when they
// end. Several end when the bus does.
var networkPrograms = []string{
	"dhclient", "dhcpcd", "udhcpc", "udhcpc6", "odhcp6c", "NetworkManager", "systemd-networkd", "connmand", "netifd",
	"wpa_supplicant", "iwd", "pppd", "ModemManager", "dbus-daemon", "dbus-broker", "dbus-broker-launch",
	"openvpn", "tailscaled", "wireguard-go", "zerotier-one", "stunnel", "ssh",
	"rpcbind", "rpc.statd", "rpc.gssd", "rpc.idmapd", "nbd-client", "iscsid",
}

// supervisors pass SIGTERM on to their child.
var supervisors = []string{"runsv", "s6-supervise", "supervise-daemon"}

// serversOf returns the ids of the processes that the mounts may need: FUSE
// servers and what keeps the network up, with their children and supervisors.
func serversOf(mounts []mount, all []process) map[int]bool {
	servers := map[int]bool{}
	if !slices.ContainsFunc(mounts, mount.needsPrograms) {
		return servers
	}
	fuse := slices.ContainsFunc(mounts, mount.fuse)
	for before := -1; before < len(servers); {
		before = len(servers)
		for _, p := range all {
			if servers[p.parent] || p.isOneOf(networkPrograms) || fuse && (p.servesFUSE || strings.HasPrefix(p.name, "fusermount")) {
				servers[p.pid] = true
			}
		}
	}
	for _, p := range all {
		if p.isOneOf(supervisors) && slices.ContainsFunc(all, func(child process) bool { return child.parent == p.pid && servers[child.pid] }) {
			servers[p.pid] = true
		}
	}
	return servers
}

func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// endServers unmounts what needs other programs while they still run, and then
// ends them. The disks that they write to are left as they are.
func (d *direct) endServers() error {
	served := filter(d.kernel.mounts(), func(m mount) bool { return m.needsPrograms() && !mustStayMounted(m) })
	if len(served) == 0 {
		return nil
	}
	inServed := func(m mount) bool {
		return slices.ContainsFunc(served, func(s mount) bool { return m.below(s.target) })
	}
	fuseServers := filter(d.processes(), func(p process) bool { return p.servesFUSE })
	var stalls []error
	for pass := range unmountPasses {
		for _, m := range d.kernel.mounts() {
			// An image or an overlay may be what keeps its files busy.
			stacked := pass > 0 && !mustStayMounted(m) && (m.fsType == "overlay" || strings.HasPrefix(m.source, "/dev/loop"))
			if inServed(m) || stacked {
				stalls = append(stalls, d.unmount(m))
			}
		}
		if !slices.ContainsFunc(d.kernel.mounts(), inServed) || !timelimit.Sleep(d.KillCutOff, releasePause) {
			break
		}
	}
	if slices.ContainsFunc(d.kernel.mounts(), inServed) {
		stalls = append(stalls, d.flush())
	} else {
		// They end by themselves now, and SIGTERM could cut their last write short.
		d.end(d.KillCutOff, filter(fuseServers, d.mayEnd), 2)
	}
	d.end(d.KillCutOff, filter(d.processes(), d.mayEnd), 2, politely...)
	d.end(d.KillCutOff, filter(d.processes(), d.mayEnd), 6, unix.SIGKILL)
	return errlist.Join(stalls...)
}

func (d *direct) mayEnd(p process) bool { return !d.rootServers[p.pid] && !d.rootServers[p.parent] }
