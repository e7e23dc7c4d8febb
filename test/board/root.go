package board

import (
	"path/filepath"
	"strings"
)

// root is the recipe for a Debian root file system. Any change builds it anew.
type root struct {
	name     string
	release  release
	packages string
	finish   string // runs on the host in the unpacked packages, whose own scripts cannot
}

const (
	basePackages = `base-files base-passwd dash bash coreutils dpkg sed grep mawk tar gzip findutils diffutils
		util-linux mount login init-system-helpers perl-base libc-bin kmod busybox-static e2fsprogs `
	systemdPackages = basePackages + "systemd systemd-sysv udev dbus "
	inputTools      = "acpid triggerhappy evemu-tools evtest "

	// unneeded are large dependencies that nothing on a board loads.
	unneeded = "libllvm.*|libz3.*|mesa-libgallium|libgl1-mesa-dri|perl|perl-modules.*|libperl.*"
)

var (
	systemdRoot    = &root{"systemd", debian13, systemdPackages + inputTools + "polkitd bindfs fuse3 gpiod", finishSystemd + hidePolkit}
	systemd252Root = &root{"systemd", debian12, systemdPackages + inputTools, finishSystemd}
	pythonRoot     = &root{"python", debian13, systemdPackages + inputTools + "python3-libgpiod", finishSystemd}
	desktopRoot    = &root{"desktop", debian13, systemdPackages + "polkitd labwc seatd swaybg wlr-randr wlopm", finishSystemd + hidePolkit}

	openrcRoot = &root{"openrc", debian13, basePackages + "openrc sysvinit-core dbus elogind", `
mkdir -p etc/runlevels/{sysinit,boot,default,off,recovery,nonetwork} opt/elogind
mv etc/init.d/{dbus,elogind} opt/elogind/
cp usr/share/base-files/profile etc/
for script in sendsigs umountfs umountroot; do ln -s /etc/init.d/$script etc/runlevels/off/; done
grep -v getty usr/share/sysvinit/inittab | sed 's,/etc/init.d/rcS,/sbin/openrc sysinit,' >etc/inittab
echo 'up:2:wait:/bin/touch ` + upFile + `' >>etc/inittab
`}

	runitRoot = &root{"runit", debian13, basePackages + "runit-init", `
mkdir -p etc/runit/runsvdir/default etc/rc{S,0,2,6}.d
ln -sfn default etc/runit/runsvdir/current
for level in 0 6; do
	ln -s ../init.d/sendsigs etc/rc$level.d/K70sendsigs
	ln -s ../init.d/umountfs etc/rc$level.d/K80umountfs
	ln -s ../init.d/umountroot etc/rc$level.d/K90umountroot
done
`}
)

const finishSystemd = `
printf '%s\n' input:x:102: kvm:x:103: render:x:104: sgx:x:105: >>etc/group
# None of these has a bearing on a power key, and each is slow to emulate.
for unit in getty.target ldconfig.service kmod-static-nodes.service modprobe@.service timers.target \
	systemd-{firstboot,hwdb-update,journal-catalog-update,modules-load,random-seed,sysctl,binfmt,update-done}.service \
	systemd-{tmpfiles-setup-dev-early,tmpfiles-setup-dev,udev-load-credentials}.service \
	{dev-hugepages,dev-mqueue,sys-kernel-debug,sys-kernel-tracing,sys-kernel-config,sys-fs-fuse-connections}.mount \
	proc-sys-fs-binfmt_misc.automount; do
	ln -s /dev/null etc/systemd/system/$unit
done
rm -f usr/lib/systemd/system/{sysinit,sockets}.target.wants/systemd-{pcr,tpm2,hibernate,creds,sysext,hostnamed}*
find usr/lib/systemd/system-generators -type f ! -name '*-fstab-*' ! -name '*-sysv-*' -delete
rm -f etc/init.d/{dbus,udev,kmod,seatd,hwclock.sh,x11-common}
rm -f usr/lib/udev/rules.d/{60-persistent-storage,60-block,80-drivers,*triggerhappy}.rules
mkdir -p etc/systemd/system/systemd-udev-trigger.service.d
printf '%s\n' [Service] ExecStart= 'ExecStart=udevadm trigger -c add -s input -s block -s misc -s rfkill -s graphics -s drm' \
	>etc/systemd/system/systemd-udev-trigger.service.d/few.conf
mkdir -p etc/systemd/system/multi-user.target.wants
ln -s ../board-up.service etc/systemd/system/multi-user.target.wants/
`

// hidePolkit sets polkit's files aside, and installPolkit puts them back in the guest.
const (
	hidePolkit = `
mkdir -p opt etc/polkit-1/rules.d
echo polkitd:x:990:990::/:/bin/false >>etc/passwd
echo polkitd:x:990: >>etc/group
tar -cf opt/polkit.tar --remove-files etc/polkit-1 usr/bin/pk{action,check,ttyagent} usr/lib/polkit-1 \
	usr/lib/systemd/system/polkit.service usr/lib/tmpfiles.d/polkit* usr/share/dbus-1/system-services/*PolicyKit1*
`
	installPolkit = "\ntar -xf /opt/polkit.tar -C /\n"
)

// fetch returns the root as an ext4 image.
func (r *root) fetch(m machine) (string, error) {
	dir, err := cached(r.name+"-"+string(r.release)+"-"+m.debianArch, aptPrelude(m, r.release)+`
guest apt-get -q download $(guest apt-get -s install --no-install-recommends `+strings.Join(strings.Fields(r.packages), " ")+` |
	awk '$1 == "Inst" && $2 !~ /^(`+unneeded+`)$/ { print $2 }')
fakeroot bash -euo pipefail <<'END'
mkdir -p root/usr/{bin,sbin,lib}
cd root
ln -s usr/bin usr/sbin usr/lib .
for deb in ../*.deb; do
	dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --exclude='./usr/share/'{doc,man,info,locale}'/*' --exclude='*/gconv/*'
done
cp usr/share/base-passwd/passwd.master etc/passwd
cp usr/share/base-passwd/group.master etc/group
printf '%s\n' pi:x:1000:1000::/home/pi:/bin/sh messagebus:x:100:101::/nonexistent:/bin/false >>etc/passwd
printf '%s\n' pi:x:1000: messagebus:x:101: >>etc/group
install -d -o 1000 -g 1000 home/pi
ln -s mawk usr/bin/awk
rm -rf var/run var/lock
ln -s ../run var/run
ln -s ../run/lock var/lock
ln -s ../proc/self/mounts etc/mtab
mkdir -p mnt var/lib/dpkg/{info,updates}
touch var/lib/dpkg/status etc/fstab
echo board >etc/hostname
echo 0123456789abcdef0123456789abcdef >etc/machine-id
`+r.finish+`
mke2fs `+strings.Join(mke2fsOptions, " ")+` -d . ../root.img $(($(du -sm . | cut -f1) + 220))M
END
rm -rf apt root ./*.deb
`)
	return filepath.Join(dir, "root.img"), err
}
