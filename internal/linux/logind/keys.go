package logind

import "context"

// Handling returns what logind does on a key, such as "poweroff" or "ignore", by
// the name of the setting in logind.conf. It is "" if this logind lacks the setting.
func (c *Client) Handling(ctx context.Context, setting string) string {
	return property[string](ctx, c, managerPath, manager, setting)
}
