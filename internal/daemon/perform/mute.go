package perform

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"powerkeyd/internal/linux/program"
	"powerkeyd/internal/store"
)

// mixer is one way to reach the default output.
type mixer struct {
	socket         string // of its sound server, in a user's runtime directory
	toggle, query  []string
	muted, unmuted string // what the query prints
	user           string
}

// mixers lists what is installed, best first. A sound server belongs to a
// logged-in user, so its tool runs as that user; ALSA comes last because a
// server would not know of the change.
func (p *Performer) mixers() []mixer {
	servers := []mixer{{
		socket: "pipewire-0", muted: "[MUTED]", unmuted: "Volume:",
		toggle: []string{"wpctl", "set-mute", "@DEFAULT_AUDIO_SINK@", "toggle"},
		query:  []string{"wpctl", "get-volume", "@DEFAULT_AUDIO_SINK@"},
	}, {
		socket: "pulse/native", muted: "Mute: yes", unmuted: "Mute: no",
		toggle: []string{"pactl", "set-sink-mute", "@DEFAULT_SINK@", "toggle"},
		query:  []string{"pactl", "get-sink-mute", "@DEFAULT_SINK@"},
	}}
	var found []mixer
	add := func(m mixer) {
		if program.Installed(m.toggle[0]) {
			found = append(found, m)
		}
	}
	sessions := p.machine.path("run/user")
	users, _ := os.ReadDir(sessions) // missing without logind
	for _, m := range servers {
		for _, user := range users {
			m.user = user.Name()
			if store.Exists(filepath.Join(sessions, m.user, m.socket)) {
				add(m)
			}
		}
	}
	for _, m := range servers {
		add(m) // a system-wide server
	}
	for _, control := range []string{"Master", "PCM", "Speaker", "Headphone"} {
		add(mixer{
			muted: "[off]", unmuted: "[on]",
			toggle: []string{"amixer", "set", control, "toggle"},
			query:  []string{"amixer", "get", control},
		})
	}
	return found
}

func (p *Performer) toggleMute(job Job) (string, error) {
	if own := p.cfg.Load().Actions.MuteCommand; len(own) > 0 {
		return p.runCommand(job, own)
	}
	mixers := p.mixers()
	if len(mixers) == 0 {
		return "", errors.New("there is no mixer command (wpctl, pactl or amixer); install one, or set actions.muteCommand")
	}
	if p.dryRun {
		return "would toggle mute with " + mixers[0].toggle[0], nil
	}
	var first error
	for _, m := range mixers {
		detail, err := m.flip()
		if err == nil {
			return detail, nil
		} else if first == nil {
			first = err
		}
	}
	return "", fmt.Errorf("no mixer could mute; set actions.muteCommand. %w", first)
}

func (m mixer) flip() (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), mixerLimit)
	defer cancel()
	if _, err := (command{argv: m.toggle, user: m.user}).run(ctx); err != nil {
		return "", err
	}
	switch muted := m.state(ctx); {
	case muted == nil:
		return "toggled mute", nil
	case *muted:
		return "mute on", nil
	}
	return "mute off", nil
}

func (m mixer) state(ctx context.Context) *bool {
	said, _ := command{argv: m.query, user: m.user, env: []string{"LC_ALL=C"}}.run(ctx) // empty on failure
	if muted := strings.Contains(said, m.muted); muted || strings.Contains(said, m.unmuted) {
		return &muted
	}
	return nil
}

func (p *Performer) muteState(ctx context.Context) *bool {
	if p.dryRun || len(p.cfg.Load().Actions.MuteCommand) > 0 {
		return nil
	}
	for _, m := range p.mixers() {
		if muted := m.state(ctx); muted != nil || ctx.Err() != nil {
			return muted
		}
	}
	return nil
}
