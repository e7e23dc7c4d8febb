package board

import (
	"fmt"
	"image/color"
	"time"
)

// Wallpaper is the colour that fills the screen of a started desktop.
var Wallpaper = color.RGBA{R: 0x20, G: 0x80, B: 0x40, A: 0xff}

// Wayland begins a script that runs a client of the desktop, such as wlr-randr.
const Wayland = "export XDG_RUNTIME_DIR=/run/desktop WAYLAND_DISPLAY=wayland-0\n"

// StartDesktop starts labwc on the current virtual terminal of a Desktop board,
// as root and as the unit labwc.service, and waits until its wallpaper shows.
func (b *Board) StartDesktop() {
	b.t.Helper()
	// Without -m, swaybg stretches one pixel, which the pixman renderer fades to its edges.
	b.Run(fmt.Sprintf(`systemd-run -q -u seat seatd
until [ -S /run/seatd.sock ]; do sleep 0.1; done
systemd-run -q -u labwc -p After=seat.service -p RuntimeDirectory=desktop -p StandardOutput=journal+console \
	-E XDG_RUNTIME_DIR=/run/desktop -E WLR_RENDERER=pixman -E LIBSEAT_BACKEND=seatd -E WLR_LIBINPUT_NO_DEVICES=1 \
	labwc -s 'swaybg -m center -c "#%02x%02x%02x"'`, Wallpaper.R, Wallpaper.G, Wallpaper.B))
	for start := time.Now(); !b.ShowsDesktop(); time.Sleep(500 * time.Millisecond) {
		if time.Since(start) > bootLimit {
			b.t.Fatal("board: the desktop does not show")
		}
	}
}

// ShowsDesktop reports whether the top left of the screen is the Wallpaper.
func (b *Board) ShowsDesktop() bool {
	b.t.Helper()
	return color.RGBAModel.Convert(b.Screenshot().At(8, 8)) == Wallpaper
}
