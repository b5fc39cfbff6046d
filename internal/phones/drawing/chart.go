package drawing

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"

	"etwsd/internal/phones/experiment"
)

// Chart draws each row's mean delivery rate over time.
func Chart(out io.Writer, format Format, report *experiment.Report) error {
	p, legend := plot.New(), plot.NewLegend()
	p.Title.Text = "Delivery over time"
	p.X.Label.Text, p.Y.Label.Text = "Seconds since the cells got the warning", "Phones alerted in the target (%)"
	curves := make([][]experiment.Step, len(report.Rows))
	first, last := math.Inf(1), 0.001
	for i, row := range report.Rows {
		curves[i] = row.Curve()
		for _, step := range curves[i] {
			if at := step.At.Seconds(); at > 0 {
				first, last = min(first, at), max(last, at)
			}
		}
	}
	// Relay takes milliseconds and walking minutes; only a log scale shows both.
	start, end := 0.0, 1.05*last
	p.X.Tick.Marker = plot.TickerFunc(roundTicks)
	if last > 200*first {
		start, end = first/2, 1.5*last
		p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decades)
	}
	p.Add(plotter.NewGrid())
	colours := []color.Color{vermilion, orange, blue, green, purple}
	for i, curve := range curves {
		line, err := plotter.NewLine(points(curve, start, end))
		if err != nil {
			return fmt.Errorf("draw %s: %w", report.Rows[i].Name, err)
		}
		line.StepStyle, line.Color, line.Width = plotter.PostStep, colours[i%len(colours)], 1.5
		if len(curves) < len(colours) {
			line.Width += vg.Length(len(curves) - 1 - i) // so that equal curves all show
		}
		if i >= len(colours) {
			line.Dashes = []vg.Length{4, 3}
		}
		p.Add(line)
		legend.Add(report.Rows[i].Name, line)
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = start, end, 0, 101
	p.Y.Tick.Marker = plot.TickerFunc(roundTicks)
	return render(out, format, 400, p, legend, nil)
}

// points leaves out rises too small to see.
func points(curve []experiment.Step, start, end float64) plotter.XYs {
	const visible = 0.05 // per cent
	xys := plotter.XYs{{X: start}}
	for i, step := range curve {
		next := plotter.XY{X: max(step.At.Seconds(), start), Y: 100 * step.Rate}
		if next.Y-xys[len(xys)-1].Y >= visible || i == len(curve)-1 {
			xys = append(xys, next)
		}
	}
	return append(xys, plotter.XY{X: end, Y: xys[len(xys)-1].Y})
}

func decades(low, high float64) (ticks []plot.Tick) {
	for power := int(math.Ceil(math.Log10(low))); math.Pow10(power) <= high; power++ {
		ticks = append(ticks, plot.Tick{Value: math.Pow10(power), Label: strconv.FormatFloat(math.Pow10(power), 'f', -1, 64)})
	}
	return ticks
}
