package main

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"
)

// subject is what a figure was measured on.
type subject string

const (
	splice subject = "spliced"
	ldpd   subject = "ldpd"
	floor  subject = "floor" // a bare socket, or a bare P4Runtime client
)

// measure is a quantity of which less is better.
type measure struct {
	name, unit string
	goal       goal
	rival      subject // whose figure the ratio is taken against, if anyone's
	scales     bool    // ten times the size may cost twelve times as much
}

// goal judges spliced's figure. Without what it takes to, known is false.
type goal struct {
	text  string
	judge func(r *row) (met, known bool)
}

func timesBetter(factor float64) goal {
	return goal{fmt.Sprintf("ratio >= %g", factor), func(r *row) (bool, bool) {
		ratio, known := r.ratio()
		return ratio >= factor, known
	}}
}

func atMost(limit float64) goal {
	return goal{fmt.Sprintf("<= %g", limit), func(r *row) (bool, bool) { return median(r.samples[splice]) <= limit, true }}
}

// row is every run of one measure at one size.
type row struct {
	measure
	size    int
	samples map[subject][]float64
}

// ratio returns how many times better spliced did than its rival.
func (r *row) ratio() (ratio float64, known bool) {
	ours, theirs := median(r.samples[splice]), median(r.samples[r.rival])
	return theirs / ours, ours > 0 && theirs > 0
}

type report []*row

// record keeps a figure, unless measuring it failed.
func (b *bench) record(m measure, size int, who subject, value float64, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", m.name, err)
	}
	fmt.Fprintf(b.progress, "  %-8s %s: %.2f %s\n", who, m.name, value, m.unit)
	r := b.report.find(m.name, size)
	if r == nil {
		r = &row{measure: m, size: size, samples: map[subject][]float64{}}
		b.report = append(b.report, r)
	}
	r.samples[who] = append(r.samples[who], value)
	return nil
}

func (rows report) find(name string, size int) *row {
	for _, r := range rows {
		if r.name == name && r.size == size {
			return r
		}
	}
	return nil
}

// growth compares each row that should scale with the one of a tenth its size.
func (rows report) growth() (grown report) {
	for _, large := range rows {
		small := rows.find(large.name, large.size/10)
		if !large.scales || small == nil {
			continue
		}
		r := &row{measure: measure{name: large.name + ", growth from a tenth", unit: "times", goal: atMost(12)}, size: large.size}
		r.samples = map[subject][]float64{}
		for who, samples := range large.samples {
			if base := median(small.samples[who]); base > 0 {
				r.samples[who] = []float64{median(samples) / base}
			}
		}
		grown = append(grown, r)
	}
	return grown
}

func (rows report) print(out io.Writer) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "MEASURE\tSIZE\tUNIT\tSPLICED\tLDPD\tFLOOR\tRATIO\tGOAL\t")
	for _, r := range slices.Concat(rows, rows.growth()) {
		ratio, known := r.ratio()
		fmt.Fprintf(table, "%s\t%d\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", r.name, r.size, r.unit,
			r.cell(splice), r.cell(ldpd), r.cell(floor), number(ratio, known), r.goal.text, r.verdict())
	}
	return table.Flush()
}

func (r *row) cell(who subject) string {
	return number(median(r.samples[who]), len(r.samples[who]) > 0)
}

func (r *row) verdict() string {
	if r.goal.judge == nil || len(r.samples[splice]) == 0 {
		return ""
	}
	switch met, known := r.goal.judge(r); {
	case !known:
		return ""
	case met:
		return "met"
	default:
		return "MISSED"
	}
}

func number(value float64, known bool) string {
	switch {
	case !known:
		return "-"
	case value >= 100 || value == float64(int(value)):
		return fmt.Sprintf("%.0f", value)
	default:
		return fmt.Sprintf("%.2f", value)
	}
}

// median returns zero if there are no samples.
func median(samples []float64) float64 {
	if len(samples) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }
