package shutdown

import (
	"os"

	"powerkeyd/internal/linux/machine"
	"powerkeyd/internal/store"
)

// mayBecomeReboot reports whether the request is a power-off only while its cause lasts.
func (r Request) mayBecomeReboot() bool { return r.RebootIfOver && r.Kind == PowerOff }

// leaveLastLook leaves word for the end of the shutdown if the request may become a
// reboot, and takes it back if not.
func (o *Options) leaveLastLook(req Request) error {
	file := machine.LastLookFile[Request](o.RunDir)
	if !req.mayBecomeReboot() {
		return store.Remove(string(file))
	}
	return file.Save(machine.LastLook[Request]{Request: req, Args: os.Args[1:]}, nil)
}
