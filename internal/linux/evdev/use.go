package evdev

import (
	"errors"

	"powerkeyd/internal/core/keycode"
)

// MaskAllButUse has the kernel deliver only what takes a hand: keys, motion and a
// gamepad's cross, and the axes of a touch screen or pointer. Sticks and
// accelerometers move by themselves.
func (d *Device) MaskAllButUse(info Info) error {
	const btnLeft, btnTouch, firstHat, lastHat = 0x110, 0x14a, 0x10, 0x17
	err := d.setMask(EvSyn, &keycode.KeySet{1<<EvSyn | 1<<EvKey | 1<<EvRel | 1<<EvAbs})
	if info.Direct || info.HasKey(btnLeft) || info.HasKey(btnTouch) {
		return err
	}
	return errors.Join(err, d.setMask(EvAbs, &keycode.KeySet{1<<(lastHat+1) - 1<<firstHat}))
}
