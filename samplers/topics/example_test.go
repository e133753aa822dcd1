package topics_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/ergodic/ergodic/samplers/mcmc"
	"github.com/ergodic/ergodic/samplers/topics"
)

func Example() {
	texts := slices.Repeat([]string{"The whale, the whale and the sea.", "A hawk is a hawk in the sky."}, 20)
	corpus, err := topics.FromTexts(texts, topics.TextOptions{StopWords: topics.EnglishStopWords()})
	if err != nil {
		log.Fatal(err)
	}
	model, err := topics.LDA(corpus, topics.Options{Topics: 2})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := model.Fit(context.Background(), mcmc.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	words, _ := fit.TopWords(2)
	fmt.Println(words[0])
	fmt.Println(words[1])
	// Unordered output:
	// [whale sea]
	// [hawk sky]
}
