package frame_test

import (
	"fmt"
	"log"

	"github.com/ergodic/ergodic/samplers/frame"
)

func Example() {
	data, err := frame.Parse("cured,dose,sex\n0,1,f\n1,2,m\n1,,f\n1,8,f")
	if err != nil {
		log.Fatal(err)
	}
	design, err := data.Design("cured ~ log(dose) + sex")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(design.Names(), design.Rows())
	// Output: [(Intercept) log(dose) sexm] [0 1 3]
}
