package condition

import (
	"cmp"
	"encoding/json"
	"hash/fnv"
	"strconv"
	"time"

	"powerkeyd/internal/core/action"
	"powerkeyd/internal/core/event"
)

// ID tells a rule from every other, across reloads and restarts. It comes from the
// state, the time and the action, and not from any words for them.
func (r Rule) ID() string {
	// A field that is added here must be left out while it is zero, or every stored ID changes.
	essence, _ := json.Marshal(struct {
		Terms  []Term
		For    time.Duration
		Action action.Name
		Reason string
		Force  bool
		Argv   []string `json:",omitempty"`
		User   string
	}{r.Terms, r.For, r.Action.Name, r.Action.Reason, r.Action.Force, r.Action.Argv, r.Action.User})
	hash := fnv.New64a()
	hash.Write(essence)
	return strconv.FormatUint(hash.Sum64(), 16)
}

// Title is what people call the rule.
func (r Rule) Title() string { return cmp.Or(r.Label, r.Name) }

// Origin names the rule as the one that asks for something.
func (r Rule) Origin() event.Origin {
	return event.Origin{Condition: r.Name, Rule: r.ID(), Label: r.Label}
}

// isOriginOf goes by the words for a request that an older daemon has stored.
func (r *rule) isOriginOf(o event.Origin) bool {
	return o.Rule == r.id || o.Rule == "" && o.Condition == r.Name
}
