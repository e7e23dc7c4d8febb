package board

import (
	"fmt"
	"path/filepath"
)

// Throttle makes the disk write no more than so many bytes a second, by the host's
// clock, until the next boot.
func (d *Disk) Throttle(bytesPerSecond int) {
	d.b.t.Helper()
	d.b.QMP("block_set_io_throttle", fmt.Sprintf(`{"device":%q,"bps":0,"bps_rd":0,"bps_wr":%d,"iops":0,"iops_rd":0,"iops_wr":0}`,
		filepath.Base(d.Path), bytesPerSecond))
}
