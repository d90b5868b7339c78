//go:build clients

package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"sync"

	"github.com/chromedp/chromedp"
)

// browser is a tab of a headless Chromium of its own, which can reach nothing but loopback.
type browser struct {
	user
	ctx context.Context
}

// openBrowser fails the test if any page throws an exception.
func (u user) openBrowser() browser {
	u.t.Helper()
	program, err := exec.LookPath("chromium")
	u.check(err)
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(program), chromedp.DisableGPU, chromedp.IgnoreCertErrors, chromedp.WindowSize(1200, 800),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"),
	})
	if os.Geteuid() == 0 { // it refuses to start otherwise
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var listening sync.WaitGroup
	u.t.Cleanup(func() {
		closeTab()
		stopBrowser()
		listening.Wait()
	})
	u.check(chromedp.Do(ctx))
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for message, err := range messages {
			if err == nil && message.Type == chromedp.ConsoleException {
				u.t.Errorf("%s, line %d: %s", message.URL, message.Line+1, message.Text)
			}
		}
	})
	return browser{u, ctx}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	b.check(chromedp.Do(ctx, steps...))
}

// holds waits for a JavaScript expression's text to match a pattern, in which . matches line ends too.
func (b browser) holds(expression, pattern string) {
	b.t.Helper()
	wanted := regexp.MustCompile("(?s)" + pattern)
	b.eventually(expression+" to match "+pattern, func() (string, bool) {
		text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String(("+expression+"))"))
		return fmt.Sprint(text, err), err == nil && wanted.MatchString(text)
	})
}

func (b browser) shows(selector, pattern string) {
	b.t.Helper()
	b.holds(fmt.Sprintf("document.querySelector(%q).innerText", selector), pattern)
}

func (b browser) counts(selector, pattern string) {
	b.t.Helper()
	b.holds(fmt.Sprintf("document.querySelectorAll(%q).length", selector), "^"+pattern+"$")
}

// clicks finds and clicks in one step, since pages that refresh themselves replace their elements.
func (b browser) clicks(selector string) {
	b.t.Helper()
	b.holds(fmt.Sprintf("document.querySelector(%q).click()", selector), "undefined")
}
