package capture

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"powerkeyd/internal/core/keycode"
	"powerkeyd/internal/linux/evdev"
)

// keyCount is the kernel's KEY_CNT.
const keyCount = 0x300

// header gathers what the lines above the events say about a device. Info.Path
// stays empty: a rule may name the device by a link that no capture shows.
type header struct {
	info       evdev.Info
	switchesOn keycode.SwitchSet
	tool       tool
	seen       []*field            // those that a header has once
	listing    uint64              // the event type whose codes are being listed
	commented  *keycode.Switch     // the one that the last comment listed
	read       [evdev.EvSw + 1]int // evemu: how many bytes of each bitmap have been read
	bitmaps    bool                // evemu: the bitmaps are there from their start
}

// parse reads a number of a header, where a broken one counts as 0.
func parse(s string, base int) uint64 {
	n, err := strconv.ParseUint(strings.TrimPrefix(s, "0x"), base, 64)
	if err != nil {
		return 0
	}
	return n
}

func (h *header) setName(m []string) { h.info.Name = strings.Join(m, "") }
func (h *header) setPhys(m []string) { h.info.Phys = m[0] }

func (h *header) setHexID(m []string)     { h.setID(m, 16) }
func (h *header) setDecimalID(m []string) { h.setID(m, 10) }

func (h *header) setID(m []string, base int) {
	h.info.Bus, h.info.Vendor, h.info.Product = uint16(parse(m[0], base)), uint16(parse(m[1], base)), uint16(parse(m[2], base))
}

// buses are the names that input-events prints for the buses that device rules tell apart.
var buses = map[string]uint16{"BUS_USB": evdev.BusUSB, "BUS_BLUETOOTH": evdev.BusBluetooth, "BUS_HOST": 0x19, "BUS_CEC": evdev.BusCEC}

func (h *header) setIDPart(m []string) {
	switch n := uint16(parse(m[1], 16)); m[0] {
	case "bus":
		h.info.Bus = cmp.Or(n, buses[m[1]])
	case "vendor":
		h.info.Vendor = n
	case "product":
		h.info.Product = n
	}
}

func (h *header) evtestType(m []string) {
	h.listing = parse(m[0], 10)
	h.addType(h.listing)
}

func (h *header) evtestCode(m []string) { h.addCode(h.listing, parse(m[0], 10), m[1] != "") }

func (h *header) evemuName(m []string) { h.info.Name, h.bitmaps = m[0], true }

func (h *header) evemuID(m []string) {
	h.setHexID(m)
	h.bitmaps = true
}

// evemuBits reads "01", "00 00 10 ...": an event type, and the next eight bytes of
// its bitmap. Only the count of such lines tells which keys they stand for.
func (h *header) evemuBits(m []string) {
	eventType := parse(m[0], 16)
	h.bitmaps = h.bitmaps || eventType == 0
	if !h.bitmaps {
		return
	}
	for hex := range strings.FieldsSeq(m[1]) {
		bits := parse(hex, 16) & 0xff
		if bits != 0 {
			h.addType(eventType)
		}
		if eventType < uint64(len(h.read)) {
			h.addBits(eventType, 8*h.read[eventType], bits)
			h.read[eventType]++
		}
	}
}

func (h *header) evemuState(m []string) { h.addCode(uint64(evdev.EvSw), parse(m[0], 16), true) }

func (h *header) commentedCode(m []string) {
	h.commented = nil
	if m[1] != "" {
		h.commented = new(keycode.Switch(parse(m[0], 10)))
	}
}

func (h *header) commentedState([]string) {
	if h.commented != nil {
		h.switchesOn.Add(*h.commented)
	}
}

// procBits reads "KEY", "10000000000000 0": longs without padding, the highest
// first. Where nothing shows how wide a long is, the keys stay unknown.
func (h *header) procBits(m []string) {
	words := strings.Fields(m[1])
	if m[0] == "EV" {
		h.info.Types = uint32(parse(m[1], 16))
		h.addType(uint64(evdev.EvSyn))
		return
	}
	width := 32
	if slices.ContainsFunc(words, func(w string) bool { return len(w) > 8 }) {
		width = 64
	} else if len(words) > 1 && len(words) <= keyCount/64 {
		return
	}
	for i, word := range words {
		h.addBits(uint64(labels["EV_"+m[0]]), width*(len(words)-1-i), parse(word, 16))
	}
}

// recordedCodes reads "1", "114, 116".
func (h *header) recordedCodes(m []string) {
	eventType := parse(m[0], 10)
	h.addType(eventType)
	for code := range strings.FieldsSeq(strings.ReplaceAll(m[1], ",", " ")) {
		h.addCode(eventType, parse(code, 10), false)
	}
}

// geteventCodes reads "0001", "0072 KEY_POWER*", where a star means set. A line
// without a type goes on with the list above it.
func (h *header) geteventCodes(m []string) {
	if m[0] != "" || m[1] == "" {
		h.listing = parse(m[0], 16)
		h.addType(h.listing)
	}
	for word := range strings.FieldsSeq(m[1]) {
		name, on := strings.CutSuffix(word, "*")
		if code, ok := codeOf(uint16(h.listing), name); ok {
			h.addCode(h.listing, uint64(code), on)
		}
	}
}

// addType notes an event type. A header that lists other types than EV_KEY says
// that there are no keys. One with EV_KEY and no codes, which is what grep
// leaves, says nothing.
func (h *header) addType(eventType uint64) {
	h.info.Types |= 1 << eventType
	switch {
	case len(h.info.Keys) > 0:
	case h.info.HasType(evdev.EvKey):
		h.info.Keys = nil
	case h.info.Types > 1<<evdev.EvSyn:
		h.info.Keys = []keycode.Key{}
	}
}

func (h *header) addBits(eventType uint64, first int, bits uint64) {
	for code := uint64(first); bits != 0; code, bits = code+1, bits>>1 {
		if bits&1 != 0 {
			h.addCode(eventType, code, false)
		}
	}
}

func (h *header) addCode(eventType, code uint64, on bool) {
	switch {
	case code >= keyCount:
	case eventType == uint64(evdev.EvKey):
		if i, found := slices.BinarySearch(h.info.Keys, keycode.Key(code)); !found {
			h.info.Keys = slices.Insert(h.info.Keys, i, keycode.Key(code))
		}
	case eventType == uint64(evdev.EvSw):
		h.info.Switches.Add(keycode.Switch(code))
		if on {
			h.switchesOn.Add(keycode.Switch(code))
		}
	}
}
