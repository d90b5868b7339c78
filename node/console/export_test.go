package console

import "time"

// What the tests outside the package need, which are there because they open a whole engine.
const (
	TokenHeader = tokenHeader
	EditorRows  = editorRows
	MostEditors = mostEditors
	MostLogins  = mostLogins
)

type Event = event

func (c *Console) SetLoginLife(life time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.life = life
}
