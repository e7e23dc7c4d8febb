package config

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/keycode"
)

func (p *problems) boolean(n *node) bool {
	s := n.spelling()
	if s != "true" && s != "false" {
		p.fail(n, "is neither true nor false; write one of those")
	}
	return s == "true"
}

func (p *problems) integer(n *node, tag reflect.StructTag) int {
	from, to, _ := strings.Cut(tag.Get("range"), " ")
	least, _ := strconv.ParseInt(from, 0, 0)
	most, _ := strconv.ParseInt(to, 0, 0)
	i, err := strconv.Atoi(n.spelling())
	if err != nil || i < int(least) || i > int(most) {
		p.fail(n, "is not allowed; write a whole number from %s to %s", from, to)
		return 0
	}
	return i
}

// choose returns the index of n among names, or -1.
func (p *problems) choose(n *node, names []string) int {
	i := slices.Index(names, n.spelling())
	if i < 0 || names[i] == "-" {
		offered := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "-" })
		p.fail(n, "is not one of the choices; %s", suggest(n.spelling(), offered))
		return -1
	}
	return i
}

func (p *problems) oneOf(n *node, to reflect.Value, names []string) {
	i := p.choose(n, names)
	if i < 0 {
		return
	}
	switch ptr := to.Addr().Interface().(type) {
	case *string:
		*ptr = names[i]
	case *int:
		*ptr, _ = strconv.Atoi(names[i])
	case *bool:
		*ptr = i == 1
	case **bool:
		*ptr = []*bool{nil, new(true), new(false)}[i]
	default:
		to.SetInt(int64(i))
	}
}

// actionName reads any action, but suggests only those that fit where n stands.
func (p *problems) actionName(n *node) action.Name {
	inMenu := false
	for up := n; up != nil; up = up.parent {
		inMenu = inMenu || strings.EqualFold(up.name, "menu")
	}
	var offered []string
	for _, name := range action.Names() {
		if string(name) == n.spelling() {
			return name
		}
		if !inMenu || fitsMenu(name) {
			offered = append(offered, string(name))
		}
	}
	p.choose(n, offered)
	return ""
}

func (p *problems) behavior(n *node, to *Behavior) {
	var choices []string
	for b := range Behavior(len(behaviors)) {
		if s := n.spelling(); s == b.String() || s == strconv.Itoa(int(b)) {
			*to = b
			return
		}
		choices = append(choices, fmt.Sprintf("%d %q", b, b))
	}
	p.fail(n, "is not a behavior; write the number or the name of one of %s", strings.Join(choices, ", "))
}

// duration advises only what is accepted, also beside the default of the
// setting that the tag longerThan or shorterThan names.
func (p *problems) duration(n *node, to *time.Duration, tag reflect.StructTag) {
	from, upTo, _ := strings.Cut(cmp.Or(tag.Get("range"), limitRange), " ")
	least, _ := time.ParseDuration(strings.TrimPrefix(from, ">"))
	most, _ := time.ParseDuration(upTo)
	if from[0] == '>' {
		least, from = least+1, short(least+time.Millisecond)
	}
	s := n.spelling()
	if i := strings.LastIndexAny(s, "0123456789"); i >= 0 {
		s = s[:i+1] + strings.TrimSpace(s[i+1:]) // "500 ms"
	}
	d, err := time.ParseDuration(s)
	off, mayBeOff := tag.Lookup("off")
	if err == nil && least <= d && d <= most || mayBeOff && s == off {
		*to = d
		return
	}

	advice := fmt.Sprintf("from %q to %q", from, upTo)
	if k, ok := find(topKeys(), tag.Get("longerThan")); ok {
		least, advice = max(least, time.Duration(k.to.Int())+1), advice+", and longer than "+k.name
	}
	if k, ok := find(topKeys(), tag.Get("shorterThan")); ok {
		most, advice = min(most, time.Duration(k.to.Int())-1), advice+", and shorter than "+k.name
	}
	fitting := func(guesses ...string) string {
		guesses = slices.DeleteFunc(guesses, func(guess string) bool {
			d, err := time.ParseDuration(guess)
			return err != nil || d < least || d > most || clip(guess) != guess
		})
		return either(guesses)
	}
	_, errInSeconds := time.ParseDuration(s + "s")
	switch {
	case err == nil && d > most:
		p.fail(n, "is out of range; write %s%s", advice, tag.Get("ifLonger"))
	case err == nil:
		p.fail(n, "is out of range; write %s%s", advice, tag.Get("ifShorter"))
	case mayBeOff && s == "true":
		p.fail(n, `needs a time; write %s, or how long the state must last, such as "30s"`, off)
	case errInSeconds == nil && strings.Trim(s, "0123456789.") == "":
		p.fail(n, "has no unit; write %s", cmp.Or(fitting(s+"s", s+"ms"), advice))
	default:
		p.fail(n, "is not a duration; write a number and ms, s or m, such as %s", cmp.Or(fitting("500ms", "1.5s"), strconv.Quote(from)))
	}
}

// short writes a duration as people do: "2m", not "2m0s".
func short(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}

func (p *problems) keyName(n *node) keycode.Key {
	k, err := keycode.ParseKey(n.spelling())
	if n.kind != scalarNode {
		p.fail(n, `must be a single key; write a name such as "power"`)
	} else if err != nil {
		p.fail(n, "cannot be used: %v", err)
	}
	return k
}

func (p *problems) switchName(n *node) keycode.Switch {
	s, err := keycode.ParseSwitch(n.spelling())
	if n.kind != scalarNode {
		p.fail(n, `must be a single switch; write a name such as "lid"`)
	} else if err != nil {
		p.fail(n, "cannot be used: %v", err)
	}
	return s
}

func (p *problems) pulse(n *node, tag reflect.StructTag) (pulse Pulse) {
	if n.kind != listNode || len(n.children) != 2 {
		p.fail(n, `is not a range; write the shortest and the longest press, ["15ms", "35ms"]`)
	} else if n.ok() {
		p.duration(n.children[0], &pulse.Min, tag)
		p.duration(n.children[1], &pulse.Max, tag)
	}
	if n.ok() && pulse.Min >= pulse.Max {
		p.fail(n, "must go from a shorter to a longer time, as no two pulses are quite alike; widen or turn the range")
	}
	return pulse
}

func (p *problems) keyNames(n *node) (keys []keycode.Key) {
	for _, entry := range n.entries() {
		if p.more {
			break // looking for the nearest name is slow
		}
		switch k := p.keyName(entry); {
		case entry.failed:
		case slices.Contains(keys, k):
			p.fail(entry, "names %s a second time; remove it (for a double tap, write presses = 2)", k)
		default:
			keys = append(keys, k)
		}
	}
	return keys
}

func (p *problems) text(n *node, r textRule) string {
	s, isText := n.value.(string)
	_, isNumber := n.value.(int64)
	switch {
	case n.kind != scalarNode:
		p.fail(n, "must be a single text; write it in quotes, without brackets")
	case isNumber && strings.EqualFold(n.name, "reason"): // a partition
		return n.spelling()
	case !isText:
		if _, fault := r(n.raw); fault != "" {
			p.fail(n, "%s", fault)
		} else {
			p.fail(n, "must be text; write %q", clip(n.raw))
		}
	default:
		var fault string
		if s, fault = r(s); fault != "" {
			p.fail(n, "%s", fault)
		}
	}
	return s
}

func (p *problems) command(n *node) (argv []string) {
	if n.kind != listNode {
		p.fail(n, `is not a list; write ["program", "argument"], or ["sh", "-c", "..."] if it needs a shell`)
		return nil
	}
	for _, entry := range n.entries() {
		argv = append(argv, p.text(entry, argument))
	}
	if n.ok() && len(argv) > 0 {
		p.text(n.children[0], program)
	}
	return argv
}

func (p *problems) commands(n *node) (commands [][]string) {
	for _, entry := range n.entries() {
		if entry.kind != listNode || len(entry.children) == 0 {
			p.fail(entry, `is not a command; write a list of them, [["program", "argument"], ["other"]]`)
			break
		}
		commands = append(commands, p.command(entry))
	}
	return commands
}
