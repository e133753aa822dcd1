package datasets_test

import (
	"fmt"

	"github.com/ergodic/ergodic/samplers/datasets"
)

func Example() {
	doses := datasets.Bioassay()
	fmt.Println(doses.Len(), doses.Names())
	// Output: 4 [x n y]
}
