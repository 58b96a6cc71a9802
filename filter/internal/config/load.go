package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// Limits on a config file. The largest model takes half the bytes and a quarter of the depth.
const (
	maxConfigBytes = 4 << 20
	maxConfigDepth = 20
)

// Load reads a config from a YAML or JSON file. See [Parse].
func Load(path string) (Config, error) {
	file, err := os.Open(path)
	if err != nil {
		return Config{}, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxConfigBytes+1))
	if err != nil {
		return Config{}, err
	}
	return Parse(data, path)
}

// Parse reads and validates a config, which may be partial. An error gives name, the place and the cause.
func Parse(data []byte, name string) (Config, error) {
	config, err := parseConfig(data)
	if err == nil {
		return config, nil
	}
	switch {
	case err.line > 0 && err.column > 0:
		return Config{}, fmt.Errorf("%s, line %d, column %d: %w", name, err.line, err.column, err)
	case err.line > 0:
		return Config{}, fmt.Errorf("%s, line %d: %w", name, err.line, err)
	default:
		return Config{}, fmt.Errorf("%s: %w", name, err)
	}
}

func parseConfig(data []byte) (Config, *configError) {
	if len(data) > maxConfigBytes {
		return Config{}, faultAt("", "a config may have at most %d MiB: is this the right file?", maxConfigBytes>>20)
	}
	text := configText(data)
	parse := yamlTree
	if json.Valid(text) { // YAML takes most JSON, but not all its escapes and tabs
		parse = jsonTree
	}
	root, err := parse(text)
	if err != nil {
		return Config{}, err
	}
	return decodeConfig(root)
}

// configText returns the text as UTF-8, with LF ending its lines.
func configText(data []byte) []byte {
	var from encoding.Encoding
	switch {
	case len(data) < 2:
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case !utf8.Valid(data):
		from = charmap.Windows1252
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if from != nil {
		if decoded, err := from.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	data = bytes.TrimSuffix(data, []byte{0x1a}) // the end-of-file mark of DOS
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
}

func yamlTree(text []byte) (*yaml.Node, *configError) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, faultAt("", "the config is empty: it needs at least \"version: %d\"", Version)
		case errors.Is(err, io.EOF):
			return root, checkDepth(root, 1)
		case err != nil:
			return nil, syntaxFault(err, text)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case root != nil:
			return nil, faultAt("", "a second YAML document starts here, and a config is only one").at(&document)
		default:
			root = document.Content[0]
		}
	}
}

func checkDepth(node *yaml.Node, depth int) *configError {
	if depth > maxConfigDepth {
		return tooDeep(node)
	}
	for _, child := range node.Content {
		if err := checkDepth(child, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func tooDeep(node *yaml.Node) *configError {
	return faultAt("", "lists and keys are nested more than %d deep", maxConfigDepth).at(node)
}

// commonSlips are causes that the YAML parser's messages don't name.
var commonSlips = []struct{ pattern, advice string }{
	{"(?m)^```", "is a Markdown fence: remove it"},
	{`(?m)^[ \t]*/[/*]`, "starts with a slash: a comment starts with #, and only in YAML"},
	{`(?m)^ *\t`, "is indented with a tab: use spaces"},
	{`\x{a0}`, "has a no-break space: use an ordinary one"},
	{`(?m)^ *\w+(:[^\s]| *=)`, "needs a colon and a space after its key"},
}

// syntaxFault takes the line out of the YAML parser's message, which has no type of its own.
func syntaxFault(err error, text []byte) *configError {
	cause, line := strings.TrimPrefix(err.Error(), "yaml: "), 0
	if match := regexp.MustCompile(`^line (\d+): `).FindStringSubmatch(cause); match != nil {
		line, _ = strconv.Atoi(match[1])
		cause = cause[len(match[0]):]
	}
	for _, slip := range commonSlips {
		if at := regexp.MustCompile(slip.pattern).FindIndex(text); at != nil {
			cause += fmt.Sprintf(" (line %d %s)", 1+bytes.Count(text[:at[0]], []byte("\n")), slip.advice)
			break
		}
	}
	fault := faultAt("", "not valid YAML or JSON: %s", cause)
	fault.line = line
	return fault
}
