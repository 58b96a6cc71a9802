package config

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

// UnmarshalPart reads JSON into a pointer to a part of a config, whose key is given.
func UnmarshalPart(data []byte, target any, key string) error {
	node, err := jsonTree(data)
	if err == nil && !isNull(node) {
		err = newConfigDecoder().value(node, reflect.ValueOf(target).Elem(), key)
	}
	if err != nil {
		return err
	}
	return nil
}

// jsonTree reads JSON into the same tree as YAML, with the line and column of each value.
func jsonTree(text []byte) (*yaml.Node, *configError) {
	r := jsonReader{text: text, decoder: json.NewDecoder(bytes.NewReader(text)), line: 1, column: 1}
	r.decoder.UseNumber()
	return r.node(1)
}

type jsonReader struct {
	text                 []byte
	decoder              *json.Decoder
	offset, line, column int
}

func (r *jsonReader) node(depth int) (*yaml.Node, *configError) {
	r.moveToToken()
	node := &yaml.Node{Kind: yaml.ScalarNode, Line: r.line, Column: r.column}
	if depth > maxConfigDepth {
		return nil, tooDeep(node)
	}
	token, err := r.decoder.Token()
	if err != nil {
		return nil, faultAt("", "not valid JSON: %v", err).at(node)
	}
	switch token := token.(type) {
	case nil:
		node.Tag, node.Value = nullTag, "null"
	case string:
		node.Style, node.Value = yaml.DoubleQuotedStyle, token
	case json.Delim:
		node.Kind = yaml.SequenceNode
		if token == '{' {
			node.Kind = yaml.MappingNode
		}
		return node, r.children(node, depth)
	default:
		node.Value = fmt.Sprint(token)
	}
	return node, nil
}

func (r *jsonReader) children(parent *yaml.Node, depth int) *configError {
	for r.decoder.More() {
		child, err := r.node(depth + 1)
		if err != nil {
			return err
		}
		parent.Content = append(parent.Content, child)
	}
	if _, err := r.decoder.Token(); err != nil {
		return faultAt("", "not valid JSON: %v", err).at(parent)
	}
	return nil
}

func (r *jsonReader) moveToToken() {
	consumed := int(r.decoder.InputOffset())
	for ; r.offset < len(r.text); r.offset++ {
		b := r.text[r.offset]
		switch {
		case r.offset >= consumed && strings.IndexByte(" \t\r\n,:", b) < 0:
			return
		case b == '\n':
			r.line, r.column = r.line+1, 1
		case utf8.RuneStart(b):
			r.column++
		}
	}
}
