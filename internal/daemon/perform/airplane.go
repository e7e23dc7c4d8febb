package perform

import (
	"errors"
	"slices"
	"strings"

	"powerkeyd/internal/linux/rfkill"
	"powerkeyd/internal/text"
)

func isOff(r rfkill.Radio) bool { return r.Soft }

// radioName outlasts a radio's index, which changes when it is plugged in again.
func radioName(r rfkill.Radio) string { return text.Clean(strings.TrimSpace(r.Type + " " + r.Name)) }

// toggleAirplane turns the radios off if any is on. Otherwise it turns on those
// that it turned off or, if it knows of none, all.
func (p *Performer) toggleAirplane() (string, error) {
	radios, err := p.machine.listRadios()
	if err != nil {
		return "", err
	} else if len(radios) == 0 {
		return "", errors.New("there is no radio to turn off: /dev/rfkill is missing or lists none")
	}
	targets := slices.DeleteFunc(slices.Clone(radios), isOff)
	block, state := true, "on"
	if len(targets) == 0 {
		block, state = false, "off"
		targets = slices.DeleteFunc(slices.Clone(radios), func(r rfkill.Radio) bool {
			return !slices.Contains(p.radiosWereOn, radioName(r))
		})
		if len(targets) == 0 {
			targets = radios
		}
	}
	var names []string
	for _, r := range targets {
		names = append(names, radioName(r))
	}
	detail := "airplane mode " + state + " (" + strings.Join(names, ", ") + ")"
	if p.dryRun {
		return "would turn " + detail, nil
	}
	if block {
		p.radiosWereOn = names
		p.note(radiosNote).Write(names)
	}
	var failure error
	for _, r := range targets {
		if err := p.machine.blockRadio(r.Index, block); err != nil {
			failure = err
		}
	}
	if failure != nil {
		return "", failure
	}
	if !block {
		p.radiosWereOn = nil
		p.note(radiosNote).Remove()
	}
	return detail, nil
}

func (p *Performer) airplaneState() *bool {
	radios, err := p.machine.listRadios()
	if err != nil || len(radios) == 0 {
		return nil
	}
	return new(len(slices.DeleteFunc(radios, isOff)) == 0)
}
