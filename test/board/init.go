package board

// Init is the board's PID 1, with the root file system that goes with it.
type Init int

// The inits. All but the first two are Debian on ext4, with dpkg, and BusyBox as "busybox".
// All but Systemd252 run Debian 13's kernel.
const (
	BusyBox    Init = iota
	Shell           // only a shell, as with init=/bin/sh: it obeys no request and reaps no orphan
	Systemd         // systemd 257 with logind; acpid, triggerhappy, evemu-tools, evtest, bindfs and gpiod are there but not started
	Systemd252      // Debian 12, without bindfs, gpiod and polkit
	Desktop         // systemd 257 and a display, with wlr-randr and wlopm; see Board.StartDesktop
	OpenRC          // OpenRC on sysvinit
	OpenRCInit      // OpenRC on its own openrc-init
	Elogind         // OpenRC on sysvinit, with D-Bus and elogind running
	Runit           // runit, which supervises what is in /etc/service
	Python          // systemd 257 with acpid, triggerhappy and python3-libgpiod, for the benchmarks
)

// upFile is made by each init as the last step of booting.
const upFile = "/run/board-up"

type system struct {
	argv    []string
	cmdline string
	systemd bool
	root    *root             // nil: BusyBox alone
	files   map[string]string // laid over the root for each board
	setup   string            // runs in the guest before init
}

func (s system) release() release {
	if s.root == nil {
		return debian13
	}
	return s.root.release
}

var sbinInit = []string{"/sbin/init"}

var inits = map[Init]system{
	BusyBox:    {argv: sbinInit, files: busyboxFiles, setup: busyboxSetup},
	Shell:      {argv: []string{"/bin/sh"}, files: busyboxFiles, setup: busyboxSetup},
	Systemd:    systemdOn(systemdRoot),
	Systemd252: systemdOn(systemd252Root),
	Desktop:    systemdOn(desktopRoot),
	Python:     systemdOn(pythonRoot),
	OpenRC:     {argv: sbinInit, root: openrcRoot},
	OpenRCInit: {
		argv: []string{"/sbin/openrc-init"}, root: openrcRoot,
		files: map[string]string{
			"/etc/init.d/board-up": "#!/sbin/openrc-run\ndepend() { after '*'; }\nstart() { touch " + upFile + "; }\n",
			// Debian's OpenRC runs these only for sysvinit.
			"/etc/init.d/board-down": "#!/sbin/openrc-run\nstart() { for s in sendsigs umountfs umountroot; do sh /etc/init.d/$s stop; done; }\n",
		},
		setup: `
mkdir -p /etc/runlevels/shutdown
ln -s /etc/init.d/board-up /etc/runlevels/default/
ln -s /etc/init.d/board-down /etc/runlevels/shutdown/
`,
	},
	Elogind: {
		argv: sbinInit, root: openrcRoot,
		setup: `
mv /opt/elogind/* /etc/init.d/
ln -s /etc/init.d/dbus /etc/init.d/elogind /etc/runlevels/default/
sed -i -e '/^si:/i cg::sysinit:/bin/mount -t cgroup2 none /sys/fs/cgroup' \
	-e '/^up:/i el:2:wait:/usr/bin/loginctl --no-legend list-sessions' /etc/inittab
`,
	},
	Runit: {
		argv: sbinInit, root: runitRoot,
		files: map[string]string{"/etc/runit/runsvdir/default/board-up/run": "#!/bin/sh\n: >" + upFile + "\nexec sleep infinity\n"},
	},
}

func systemdOn(r *root) system {
	return system{
		argv: sbinInit, systemd: true, root: r,
		// Told nothing of the console, systemd 257 asks it for its size and waits for an answer.
		cmdline: "systemd.show_status=false systemd.tty.term.console=dumb systemd.tty.rows.console=24 systemd.tty.columns.console=80",
		files: map[string]string{
			"/etc/systemd/system/board-up.service": "[Unit]\nAfter=multi-user.target\n" +
				"[Service]\nType=oneshot\nExecStart=udevadm settle\nExecStart=touch " + upFile + "\n",
			// The daemon's log is on the console also when it runs as a service.
			"/etc/systemd/system/powerkeyd.service.d/console.conf": "[Service]\nStandardOutput=journal+console\n",
		},
	}
}

var busyboxFiles = map[string]string{
	"/etc/passwd": "root:x:0:0:root:/root:/bin/sh\npi:x:1000:1000::/home/pi:/bin/sh\nnobody:x:65534:65534::/:/bin/false\n",
	"/etc/group":  "root:x:0:\ntty:x:5:\npi:x:1000:\nnogroup:x:65534:\n",
	"/etc/fstab":  "",
	// As Buildroot's, with the scripts optional.
	"/etc/inittab": `::sysinit:/bin/sh -c '[ ! -x /etc/init.d/rcS ] || /etc/init.d/rcS; : >` + upFile + `'
::shutdown:/bin/sh -c 'echo init: stopping; [ ! -x /etc/init.d/rcK ] || /etc/init.d/rcK'
::shutdown:/bin/umount -a -r
`,
}

const busyboxSetup = `
/bin/busybox mkdir -p /sbin /usr/bin /usr/sbin /root /home/pi /var/lib /var/log /mnt
/bin/busybox --install -s
chmod 755 /
chown 1000:1000 /home/pi
ln -s ../run /var/run
`
