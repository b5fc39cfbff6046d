// Package drawing draws the phone simulation's results as SVG or PNG.
package drawing

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of picture.
type Format string

// The formats, by their file extensions.
const (
	SVG Format = ".svg"
	PNG Format = ".png"
)

// FormatOf goes by a file's name.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(filepath.Ext(path)))
	if format != SVG && format != PNG {
		return "", fmt.Errorf("%q ends in neither %s nor %s", path, SVG, PNG)
	}
	return format, nil
}

// Okabe and Ito's colours, which colour-blind readers can tell apart.
var (
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	orange    = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	purple    = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	grey      = color.NRGBA{0xaa, 0xaa, 0xaa, 0xff}
	black     = color.NRGBA{A: 0xff}
)

const (
	width       = 760 // points
	legendWidth = 170
	margin      = 10
)

// roundTicks labels multiples of 1, 2 or 5; the library's own may start at 0.25.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	step := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	for n := int(math.Ceil(low / step)); float64(n)*step <= high; n++ {
		ticks = append(ticks, plot.Tick{Value: float64(n) * step, Label: fmt.Sprintf("%.6g", float64(n)*step)})
	}
	return ticks
}

// render puts the legend to the right of the plot, where it hides nothing. fit,
// unless nil, may adjust the plot to its room first.
func render(out io.Writer, format Format, height vg.Length, p *plot.Plot, legend plot.Legend, fit func(draw.Canvas)) error {
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == PNG {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	}
	page := draw.New(canvas)
	page.SetColor(color.White)
	page.Fill(page.Path())
	room := draw.Crop(page, margin, -legendWidth-margin, margin, -margin)
	if fit != nil {
		fit(room)
	}
	p.Draw(room)
	legend.Top, legend.Left, legend.Padding = true, true, 3
	legend.Draw(draw.Crop(page, width-legendWidth, 0, 0, -3*margin))
	_, err := canvas.WriteTo(out)
	return err
}
