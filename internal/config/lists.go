package config

import (
	"cmp"
	"slices"

	"powerkeyd/internal/core/action"
)

const maxItems = 50

func (r *reader) readItems(list *node) {
	if list == nil {
		for i := range r.Menu.Items {
			r.Menu.Items[i].Confirm = r.Menu.Confirm
		}
		return
	}
	switch {
	case list.kind == listNode && len(list.children) == 0 && list.ok():
		r.fail(list, `is empty; list an action such as "poweroff", or remove it`)
	case len(list.children) > maxItems:
		r.fail(list, "has %d entries; keep at most %d", len(list.children), maxItems)
		return
	}
	r.Menu.Items = nil
	for _, n := range list.entries() {
		it := r.readItem(n)
		switch {
		case n.failed:
		case !fitsMenu(it.Action.Name):
			r.fail(n, `cannot be %s: a menu is open already, with Cancel in it; write another action, such as "poweroff"`, it.Action.Name)
		case slices.ContainsFunc(r.Menu.Items, func(other Item) bool { return other.Label == it.Label }):
			r.fail(n, "shows %q a second time; remove it, or give it another label", it.Label)
		default:
			r.Menu.Items = append(r.Menu.Items, it)
		}
	}
}

func fitsMenu(name action.Name) bool { return name != action.Nothing && !name.OpensDialog() }

func (r *reader) readItem(n *node) Item {
	var it Item
	switch {
	case n.kind == tableNode:
		r.storeTable(n, itemKeys(&it))
		r.finishAction(n, &it.Action)
	case n.spelling() == "cancel":
		r.fail(n, "is added to every menu; remove it")
	default:
		it.Action.Name = actionName(&r.problems, n)
		r.checkAssist(n, it.Action.Name)
	}
	if it.Action.Name == action.Run && it.Label == "" && n.ok() {
		r.fail(n, `has nothing to show; add label = "..."`)
	}
	if it.Action.Name == action.Assist {
		it.Action.Argv = r.AssistCommand
	}
	if n.child("confirm") == nil {
		it.Confirm = r.Menu.Confirm && it.Action.Name.ShutsDown()
	}
	it.Label = cmp.Or(it.Label, it.Action.Name.Label())
	return it
}
