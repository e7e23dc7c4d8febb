package view

import (
	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
	"powerkeyd/internal/screen/paint"
)

// The icons that belong to no action.
const (
	iconUpdate   = "update"
	iconRecovery = "recovery"
	iconWarning  = "warning"
	iconPointer  = "pointer"
	iconShadow   = "pointer-shadow"
)

// icons holds a figure for each name of a row. A command has that of action.Run.
var icons = map[action.Name]func(*paint.Pen){
	action.PowerOff: power,
	action.Confirm:  power,
	action.Reboot: func(p *paint.Pen) {
		p.Arc(12, 12.8, 8, 72, 360)
		p.Polygon(11.5, 0.9, 17, 4.8, 11.5, 8.7)
	},
	action.SafeMode: func(p *paint.Pen) {
		p.Line(12, 2.5, 19.5, 5.3, 19.5, 11.5, 19, 14.3, 17.5, 17.2, 15.1, 19.8, 12, 21.5,
			8.9, 19.8, 6.5, 17.2, 5, 14.3, 4.5, 11.5, 4.5, 5.3, 12, 2.5)
		p.Line(8.7, 11.8, 11.1, 14.2, 15.4, 9.5)
	},
	action.Suspend: func(p *paint.Pen) {
		p.Arc(12, 12, 8.5, 95, 355)
		p.Arc(17, 7, 6.7, 149, 301)
	},
	action.Hibernate: func(p *paint.Pen) {
		p.Line(3.5, 10, 12.5, 10, 3.5, 20.5, 12.5, 20.5)
		p.Line(15, 3.5, 20.5, 3.5, 15, 10, 20.5, 10)
	},
	action.Assist: func(p *paint.Pen) {
		p.Arc(12, 11, 7, 90, 270)
		p.Line(12, 18, 12, 21.5)
		p.Width = 6.4
		p.Line(12, 5.2, 12, 11)
	},
	action.Screenshot: func(p *paint.Pen) {
		p.Line(3.5, 8.5, 3.5, 3.5, 8.5, 3.5)
		p.Line(15.5, 3.5, 20.5, 3.5, 20.5, 8.5)
		p.Line(20.5, 15.5, 20.5, 20.5, 15.5, 20.5)
		p.Line(8.5, 20.5, 3.5, 20.5, 3.5, 15.5)
		p.Arc(12, 12, 3.2, 0, 360)
	},
	action.ScreenToggle: func(p *paint.Pen) {
		p.Line(3, 4.5, 21, 4.5, 21, 16.5, 3, 16.5, 3, 4.5)
		p.Line(8, 20.5, 16, 20.5)
		p.Line(9.5, 13, 14.5, 8)
	},
	action.Airplane: func(p *paint.Pen) {
		p.Polygon(12, 8, 22, 14, 22, 16.2, 12, 13, 2, 16.2, 2, 14)
		p.Polygon(12, 17.5, 16, 20.7, 16, 22.2, 12, 21, 8, 22.2, 8, 20.7)
		p.Width = 3.2
		p.Line(12, 3.4, 12, 19)
	},
	action.Mute: func(p *paint.Pen) {
		p.Polygon(2.5, 8.7, 7, 8.7, 12.5, 3.8, 12.5, 20.2, 7, 15.3, 2.5, 15.3)
		p.Line(16, 9.3, 21.4, 14.7)
		p.Line(21.4, 9.3, 16, 14.7)
	},
	action.Run: func(p *paint.Pen) {
		p.Line(4.5, 6.5, 10.5, 12, 4.5, 17.5)
		p.Line(13, 18, 20, 18)
	},
	event.Cancel: func(p *paint.Pen) {
		p.Line(6, 6, 18, 18)
		p.Line(18, 6, 6, 18)
	},
	iconUpdate: func(p *paint.Pen) {
		p.Line(12, 3.5, 12, 15)
		p.Line(7.3, 10.5, 12, 15.2, 16.7, 10.5)
		p.Line(4, 16, 4, 20, 20, 20, 20, 16)
	},
	iconRecovery: func(p *paint.Pen) {
		p.Width = 3.6
		p.Arc(15.5, 8.5, 4.4, 100, 350)
		p.Line(12, 12, 4.6, 19.4)
	},
	iconWarning: func(p *paint.Pen) {
		p.Line(12, 2.5, 22, 19.5, 2, 19.5, 12, 2.5)
		p.Line(12, 9, 12, 12.8)
		p.Dot(12, 16.2, 1.2)
	},
	iconPointer: arrow,
	iconShadow: func(p *paint.Pen) {
		arrow(p)
		p.Width = 3
		p.Line(append(arrowCorners, arrowCorners[:2]...)...)
	},
}

func power(p *paint.Pen) {
	p.Arc(12, 12.8, 8, 42, 318)
	p.Line(12, 3, 12, 12)
}

// arrowTip is where the pointer points, on both axes.
const arrowTip = 2

var arrowCorners = []float64{arrowTip, arrowTip, 15, 14.5, 9.3, 14.8, 12, 20.8, 9.6, 21.8, 6.9, 15.8, 2, 20}

func arrow(p *paint.Pen) { p.Polygon(arrowCorners...) }
