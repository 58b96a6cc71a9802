package datasets_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/rkffit/rkffit/datasets"
)

func ExampleReadLog() {
	file := strings.NewReader(`Harbour trial
Vessel;Date;Time;Latitude;Longitude
Tern;23.05.2024;10:00:00;54,3200;10,1400
Tern;23.05.2024;10:00:30;54,3210;10,1400
`)
	trial, err := datasets.ReadLog(context.Background(), datasets.Source{Name: "trial.csv", Reader: file}, datasets.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Join(trial.Notes, "\n"))
	last := trial.Tracks[0].Row(1)
	fmt.Printf("%s went %.0f m north in %.0f s\n", trial.IDs[0], last.Values[1], last.Time)
	// Output:
	// trial.csv: lines of text above the table, skipped: 1
	// trial.csv: id Vessel; time Date, Time (dates, day first); measured Longitude, Latitude (longitude and latitude in degrees)
	// Tern went 111 m north in 30 s
}

func ExampleScoreFiles() {
	estimate := datasets.Source{Name: "estimate.csv", Reader: strings.NewReader("t,x,y\n0,3,4\n1,1,1\n")}
	truth := datasets.Source{Name: "truth.csv", Reader: strings.NewReader("t,true_x,true_y\n0,0,0\n1,1,1\n")}
	score, err := datasets.ScoreFiles(context.Background(), estimate, truth, datasets.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows, RMSE %.2f\n", score.Rows, score.RMSE)
	// Output: 2 rows, RMSE 3.54
}
