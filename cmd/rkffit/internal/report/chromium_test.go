package report

import (
	"bufio"
	"context"
	"encoding/json"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

// browser drives one tab of Chromium by the DevTools protocol, over a pair of pipes.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	lastID   int
}

type object = map[string]any

func findBrowser(t *testing.T, names ...string) string {
	t.Helper()
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("starts a browser, with pipes that Windows can't pass on")
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatalf("there is no %s on the PATH", names[0])
	}
	t.Skipf("there is no %s on the PATH", names[0])
	return ""
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	chromium := findBrowser(t, "chromium", "chromium-browser", "google-chrome")
	// Not t.TempDir, which fails the test if Chromium's other processes are still writing to it.
	profile, err := os.MkdirTemp("", "rkffit-chromium") //nolint:usetesting // See above.
	must(t, err)
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + profile, "--remote-debugging-pipe",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox") // or it will not start as root
	}
	theirCommands, commands, err := os.Pipe()
	must(t, err)
	replies, theirReplies, err := os.Pipe()
	must(t, err)
	const patience = 5 * time.Minute
	must(t, replies.SetReadDeadline(time.Now().Add(patience)))
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), patience)
	command := exec.CommandContext(ctx, chromium, flags...)
	command.ExtraFiles = []*os.File{theirCommands, theirReplies}
	must(t, command.Start())
	theirCommands.Close()
	theirReplies.Close()
	t.Cleanup(func() {
		commands.Close() // which ends the browser
		_ = command.Wait()
		cancel()
		replies.Close()
		os.RemoveAll(profile)
	})

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	target := b.call("Target.createTarget", object{"url": "about:blank"})["targetId"]
	b.session, _ = b.call("Target.attachToTarget", object{"targetId": target, "flatten": true})["sessionId"].(string)
	b.call("Page.enable", nil)
	b.call("Runtime.enable", nil)
	b.call("Log.enable", nil)
	return b
}

type message struct {
	ID                    int
	Method                string
	Result, Params, Error object
}

// await reads messages up to the one wanted. An exception or a breach of the page's policy fails the test.
func (b *browser) await(isWanted func(*message) bool) object {
	b.t.Helper()
	for {
		text, err := b.replies.ReadBytes(0)
		must(b.t, err)
		var m message
		must(b.t, json.Unmarshal(text[:len(text)-1], &m))
		entry, _ := m.Params["entry"].(object)
		if m.Error != nil || m.Method == "Runtime.exceptionThrown" || entry["level"] == "error" || m.Result["exceptionDetails"] != nil {
			b.t.Fatalf("the browser says %s", text)
		}
		if isWanted(&m) {
			return m.Result
		}
	}
}

func (b *browser) send(method string, params object) {
	b.t.Helper()
	b.lastID++
	command := object{"id": b.lastID, "method": method, "params": params}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	text, err := json.Marshal(command)
	must(b.t, err)
	_, err = b.commands.Write(append(text, 0))
	must(b.t, err)
}

func (b *browser) call(method string, params object) object {
	b.t.Helper()
	b.send(method, params)
	return b.await(func(m *message) bool { return m.ID == b.lastID })
}

func (b *browser) open(page string) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), "page.html")
	must(b.t, os.WriteFile(path, []byte(page), 0o600))
	b.send("Page.navigate", object{"url": (&url.URL{Scheme: "file", Path: path}).String()})
	b.await(func(m *message) bool { return m.Method == "Page.loadEventFired" })
}

func (b *browser) resize(width int) {
	b.call("Emulation.setDeviceMetricsOverride", object{"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false})
}

// evaluate stores the value of an expression in result.
func (b *browser) evaluate(expression string, result any) {
	b.t.Helper()
	reply, _ := b.call("Runtime.evaluate", object{"expression": expression, "returnByValue": true, "awaitPromise": true})["result"].(object)
	text, err := json.Marshal(reply["value"])
	must(b.t, err)
	must(b.t, json.Unmarshal(text, result))
}

type pixel struct{ X, Y float64 }

func (p pixel) plus(x, y float64) pixel { return pixel{p.X + x, p.Y + y} }

// find scrolls to an element, and returns its middle.
func (b *browser) find(selector string) (middle pixel) {
	b.t.Helper()
	b.evaluate(`{
		const element = document.querySelector("`+selector+`");
		element.scrollIntoView({block: "nearest"});
		const box = element.getBoundingClientRect();
		new Promise(done => requestAnimationFrame(() => done({x: box.x + box.width / 2, y: box.y + box.height / 2})));
	}`, &middle)
	return middle
}

func (b *browser) hover(at pixel) {
	b.call("Input.dispatchMouseEvent", object{"type": "mouseMoved", "x": at.X, "y": at.Y})
}

func (b *browser) scroll(at pixel, delta float64) { b.turnWheel(at, delta, 0) }

// wheel holds Ctrl, and so zooms.
func (b *browser) wheel(at pixel, delta float64) { b.turnWheel(at, delta, 2) }

func (b *browser) turnWheel(at pixel, delta float64, modifiers int) {
	b.call("Input.dispatchMouseEvent", object{"type": "mouseWheel", "x": at.X, "y": at.Y, "deltaX": 0, "deltaY": delta, "modifiers": modifiers})
}

func (b *browser) drag(from, to pixel) {
	for i, kind := range []string{"mousePressed", "mouseMoved", "mouseReleased"} {
		at := []pixel{from, to, to}[i]
		b.call("Input.dispatchMouseEvent", object{"type": kind, "x": at.X, "y": at.Y, "button": "left", "clickCount": 1})
	}
}

func (b *browser) click(at pixel) { b.drag(at, at) }

// touch puts fingers down at the first set of pixels, moves them through the others, and lifts them.
func (b *browser) touch(sets ...[]pixel) {
	kind := "touchStart"
	for _, fingers := range sets {
		var points []object
		for id, at := range fingers {
			points = append(points, object{"id": id, "x": at.X, "y": at.Y})
		}
		b.call("Input.dispatchTouchEvent", object{"type": kind, "touchPoints": points})
		kind = "touchMove"
	}
	b.call("Input.dispatchTouchEvent", object{"type": "touchEnd", "touchPoints": []object{}})
}

func (b *browser) press(keys ...string) {
	for _, key := range keys {
		b.call("Input.dispatchKeyEvent", object{"type": "keyDown", "key": key})
	}
}
