package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

// blockBytes is how much of a table is in memory at a time.
const blockBytes = 1 << 20

// textFormula is how exports keep Excel from dropping zeros: ="001".
var textFormula = regexp.MustCompile(`(?m)(^|[,;\t|])=("\d*")`)

// File is a file that is read once, as a table or as a document.
type File struct {
	name   string
	stream *bufio.Reader
	// raw is the lines at hand, and block is the same as plain text.
	raw   bytes.Buffer
	block string
}

// Open reads the start of a file. Errors begin with name.
func Open(r io.Reader, name string) (*File, error) {
	stream, err := unwrap(r)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	file := &File{name: name, stream: stream}
	return file, file.advance()
}

// advance reads the next lines, and never stops inside quotes.
func (f *File) advance() error {
	f.raw.Reset()
	_, err := io.CopyN(&f.raw, f.stream, blockBytes)
	quotes := bytes.Count(f.raw.Bytes(), []byte(`"`))
	for err == nil {
		var line []byte
		line, err = f.stream.ReadBytes('\n')
		f.raw.Write(line)
		if quotes += bytes.Count(line, []byte(`"`)); quotes%2 == 0 {
			break
		}
	}
	if err == nil || errors.Is(err, io.EOF) {
		f.block, err = plainText(f.raw.Bytes())
	}
	if err != nil {
		return fmt.Errorf("%s: %w", f.name, readError(err))
	}
	if strings.Contains(f.block, `="`) {
		f.block = textFormula.ReplaceAllString(f.block, "$1$2")
	}
	return nil
}

var jsonStart = regexp.MustCompile(`^\s*(\{|\[\s*[\[{\]])`)

// IsJSON reports whether the file begins as JSON does.
func (f *File) IsJSON() bool { return jsonStart.MatchString(f.block) }

// Text gives the whole file.
func (f *File) Text() (string, error) {
	_, err := io.Copy(&f.raw, f.stream)
	text := ""
	if err == nil {
		text, err = plainText(f.raw.Bytes())
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", f.name, readError(err))
	}
	return text, nil
}
