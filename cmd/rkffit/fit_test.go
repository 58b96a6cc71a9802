package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// restCommand, as "rest FILE HEADER SD[,MEAN]...", writes 3,000 rows at 100 Hz of white noise, with an sd and a mean for each column.
func restCommand(ts *testscript.TestScript, _ bool, args []string) {
	rng, text := rand.New(rand.NewPCG(1, 2)), strings.Builder{}
	text.WriteString(args[1])
	for row := range 3000 {
		fmt.Fprintf(&text, "\n%g", float64(row)/100)
		for _, column := range args[2:] {
			sd, mean, _ := strings.Cut(column, ",")
			fmt.Fprintf(&text, ",%.10f", scriptNumber(ts, sd)*rng.NormFloat64()+scriptNumber(ts, "0"+mean))
		}
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text.String()), 0o600))
}

// pairCommand, as "pair", writes a log with noise of sd 0.1 whose stamps are 0.3 s late, and three references: reference.csv,
// gps.csv on a clock 18 s behind, and moved.csv, which is turned by 90 degrees, moved, and an hour behind.
func pairCommand(ts *testscript.TestScript, _ bool, _ []string) {
	rng, files := rand.New(rand.NewPCG(1, 2)), map[string]string{}
	at := func(t float64) (x, y float64) { return 20 * math.Sin(t/7), 10*math.Sin(t/4.3) + t/10 }
	add := func(name string, t, x, y float64) { files[name] += fmt.Sprintf("%.2f,%.4f,%.4f\n", t, x, y) }
	for i := range 2000 {
		t := float64(i) / 10
		x, y := at(t)
		add("reference.csv", t, x, y)
		add("gps.csv", t-18, x, y)
		if add("moved.csv", t-3600, 500+y, -x); i%4 == 0 {
			add("log.csv", t+0.3, x+0.1*rng.NormFloat64(), y+0.1*rng.NormFloat64())
		}
	}
	for name, text := range files {
		ts.Check(os.WriteFile(ts.MkAbs(name), []byte("t,x,y\n"+text), 0o600))
	}
}
