package sparse

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ergodic/ergodic/samplers/internal/fault"
)

// mostPixels keeps a set of images within 2 GB.
const mostPixels = 1 << 28

// Images are grey pictures of one size, each with a label counted from 0.
type Images struct {
	Height, Width int
	// Pixels holds each picture by rows.
	Pixels [][]float64
	Labels []int
}

// String gives the number and the size of the images.
func (m *Images) String() string {
	return fmt.Sprintf("%d images of %d × %d", len(m.Pixels), m.Height, m.Width)
}

func (m *Images) check() error {
	if m == nil || len(m.Pixels) == 0 || len(m.Pixels) != len(m.Labels) || m.Height < 1 || m.Width < 1 {
		return errors.New("there must be images, a Height and a Width, and a label for each image")
	}
	for i, image := range m.Pixels {
		if len(image) != m.Height*m.Width || m.Labels[i] < 0 || m.Labels[i] > 9999 || finite("", image) != nil {
			return fmt.Errorf("image %d must have %d finite pixels, and a label from 0 to 9999", i+1, m.Height*m.Width)
		}
	}
	return nil
}

// ReadImages reads images and their labels from two IDX files of bytes, which may be compressed
// with gzip, as MNIST and Fashion-MNIST come. Pixels are scaled to lie from 0 to 1.
func ReadImages(imagesPath, labelsPath string) (_ *Images, err error) {
	defer fault.In("sparse", &err)
	shape, pixels, err := readIDX(imagesPath, 3)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", imagesPath, err)
	}
	_, labels, err := readIDX(labelsPath, 1)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", labelsPath, err)
	}
	if len(labels) != shape[0] {
		return nil, fmt.Errorf("%s has %d images, but %s has %d labels", imagesPath, shape[0], labelsPath, len(labels))
	}
	m := &Images{Height: shape[1], Width: shape[2]}
	for i, label := range labels {
		image := make([]float64, m.Height*m.Width)
		for s := range image {
			image[s] = float64(pixels[i*len(image)+s]) / 255
		}
		m.Pixels, m.Labels = append(m.Pixels, image), append(m.Labels, int(label))
	}
	return m, nil
}

func readIDX(path string, dimensions int) (shape []int, values []byte, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, nil, errors.New("this is a folder; give the path of an IDX file in it")
	}
	buffered := bufio.NewReader(file)
	var r io.Reader = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		if r, err = gzip.NewReader(r); err != nil {
			return nil, nil, err
		}
	}
	header := make([]uint32, 1+dimensions)
	if binary.Read(r, binary.BigEndian, header) != nil || header[0] != 0x800+uint32(dimensions) {
		return nil, nil, fmt.Errorf("this is not an IDX file of bytes in %d dimensions; the images come first, and then the labels", dimensions)
	}
	size := 1
	for _, length := range header[1:] {
		if length == 0 || float64(size)*float64(length) > mostPixels {
			return nil, nil, fmt.Errorf("the shape %v is empty, or over the limit of %d values", header[1:], mostPixels)
		}
		shape, size = append(shape, int(length)), size*int(length)
	}
	if values, err = io.ReadAll(io.LimitReader(r, int64(size)+1)); err != nil {
		return nil, nil, fmt.Errorf("the file is cut short or damaged: %w", err)
	}
	if len(values) != size {
		return nil, nil, fmt.Errorf("the file does not hold the %d values that its header announces", size)
	}
	return shape, values, nil
}
