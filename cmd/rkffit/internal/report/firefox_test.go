package report

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// firefox drives Firefox by Marionette, whose messages are a length, a colon and JSON.
type firefox struct {
	t       *testing.T
	conn    net.Conn
	replies *bufio.Reader
}

func startFirefox(t *testing.T) *firefox {
	t.Helper()
	path := findBrowser(t, "firefox-esr", "firefox")
	profile, err := os.MkdirTemp("", "rkffit-firefox") //nolint:usetesting // As for Chromium.
	must(t, err)
	// With port 0 it takes a free one, and writes that to the profile.
	must(t, os.WriteFile(filepath.Join(profile, "user.js"), []byte(`user_pref("marionette.port", 0);`), 0o600))
	const patience = 3 * time.Minute
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), patience)
	command := exec.CommandContext(ctx, path, "--headless", "--offline", "--no-remote", "--marionette", "--profile", profile)
	command.Env = append(os.Environ(), "HOME="+profile)
	must(t, command.Start())
	t.Cleanup(func() {
		cancel()
		_ = command.Wait()
		os.RemoveAll(profile)
	})
	var port []byte
	for ; len(port) == 0; port, _ = os.ReadFile(filepath.Join(profile, "MarionetteActivePort")) {
		must(t, ctx.Err())
		time.Sleep(100 * time.Millisecond)
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", "127.0.0.1:"+strings.TrimSpace(string(port)))
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	f := &firefox{t, conn, bufio.NewReader(conn)}
	f.read() // its greeting
	f.call("WebDriver:NewSession", object{})
	return f
}

func (f *firefox) read() []byte {
	var size int
	_, err := fmt.Fscanf(f.replies, "%d:", &size)
	must(f.t, err)
	text := make([]byte, size)
	_, err = io.ReadFull(f.replies, text)
	must(f.t, err)
	return text
}

func (f *firefox) call(method string, params object) any {
	f.t.Helper()
	text, err := json.Marshal([]any{0, 1, method, params})
	must(f.t, err)
	_, err = fmt.Fprintf(f.conn, "%d:%s", len(text), text)
	must(f.t, err)
	var reply [4]any // its kind, its id, an error and a result
	if must(f.t, json.Unmarshal(f.read(), &reply)); reply[2] != nil {
		f.t.Fatalf("%s: Firefox says %v", method, reply[2])
	}
	result, _ := reply[3].(object)
	return result["value"]
}

func (f *firefox) open(page string) {
	path := filepath.Join(f.t.TempDir(), "page.html")
	must(f.t, os.WriteFile(path, []byte(page), 0o600))
	f.call("WebDriver:Navigate", object{"url": (&url.URL{Scheme: "file", Path: path}).String()})
}

// evaluate gives the value of an expression, once the page has been drawn.
func (f *firefox) evaluate(expression string) any {
	return f.call("WebDriver:ExecuteAsyncScript", object{
		"script": "requestAnimationFrame(() => requestAnimationFrame(() => arguments[0](" + expression + ")))", "args": []any{},
	})
}

func (f *firefox) textOf(selector string) string {
	return fmt.Sprint(f.evaluate(`document.querySelector("` + selector + `").innerText`))
}

func (f *firefox) act(device string, actions ...object) {
	f.call("WebDriver:PerformActions", object{"actions": []object{{"type": device, "id": device, "actions": actions}}})
}

func TestPagesOpenAndZoomInFirefox(t *testing.T) {
	f := startFirefox(t)
	f.open(fitPage(t, sampleFit(t, 400)))
	wantText(t, f.textOf("#verdict"), "The best fit is")
	f.open(runPage(t, spottedRide()))
	wantText(t, f.textOf(".status"), "Rows 1 to 600 of 600")
	for _, key := range []string{"n", "+", "+"} {
		f.act("key", object{"type": "keyDown", "value": key}, object{"type": "keyUp", "value": key})
	}
	wantText(t, f.textOf(".readout"), "Row 101, outlier")
	rows := func() float64 {
		shown := numbersIn(f.textOf(".status"))
		return shown[1] - shown[0] + 1
	}
	byKeys := rows()
	const control = "\ue009"
	f.act("key", object{"type": "keyDown", "value": control})
	f.act("wheel", object{"type": "scroll", "origin": f.evaluate(`document.querySelector(".path")`), "x": 0, "y": 0, "deltaX": 0, "deltaY": -100})
	if byWheel := rows(); byKeys < 140 || byKeys > 160 || byWheel > 0.8*byKeys {
		t.Errorf("keys zoomed to %g rows, and then the wheel to %g", byKeys, byWheel)
	}
}
