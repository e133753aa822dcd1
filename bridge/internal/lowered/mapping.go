package lowered

import "slices"

// A Mapping replaces what instructions refer to. A nil function replaces nothing.
type Mapping struct {
	Read     func(Operand) Operand
	Write    func(*Variable) *Variable
	Block    func(*Block) *Block
	Position func(Position) Position
}

func through[T any](f func(T) T, x T) T {
	if f == nil {
		return x
	}
	return f(x)
}

func each[T any](f func(T) T, list []T) []T {
	if f == nil {
		return list
	}
	mapped := make([]T, len(list))
	for i, x := range list {
		mapped[i] = f(x)
	}
	return mapped
}

func (m *Mapping) read(x Operand) Operand {
	if x == nil {
		return nil
	}
	return through(m.Read, x)
}

func (m *Mapping) write(v *Variable) *Variable { return through(m.Write, v) }
func (m *Mapping) block(b *Block) *Block       { return through(m.Block, b) }
func (m *Mapping) at(p Position) Position      { return through(m.Position, p) }

func (m *Mapping) place(p Place) Place {
	p.Root, p.Path = m.read(p.Root), slices.Clone(p.Path)
	for i, step := range p.Path {
		p.Path[i].Index = m.read(step.Index)
	}
	return p
}

// Map implements Instruction.
func (in *Assign) Map(m *Mapping) Instruction { return &Assign{m.write(in.To), m.read(in.From)} }

// Map implements Instruction.
func (in *Unary) Map(m *Mapping) Instruction { return &Unary{m.write(in.To), in.Op, m.read(in.X)} }

// Map implements Instruction.
func (in *Binary) Map(m *Mapping) Instruction {
	return &Binary{m.write(in.To), in.Op, m.read(in.X), m.read(in.Y)}
}

// Map implements Instruction.
func (in *Convert) Map(m *Mapping) Instruction {
	return &Convert{m.write(in.To), m.read(in.X), m.at(in.At)}
}

// Map implements Instruction.
func (in *Length) Map(m *Mapping) Instruction {
	return &Length{m.write(in.To), m.read(in.X), in.Capacity}
}

// Map implements Instruction.
func (in *Load) Map(m *Mapping) Instruction { return &Load{m.write(in.To), m.place(in.From)} }

// Map implements Instruction. A store to a part of a variable both reads and writes that variable.
func (in *Store) Map(m *Mapping) Instruction {
	mapped := &Store{m.place(in.To), m.read(in.From), m.at(in.At)}
	if in.To.InRoot() {
		mapped.To.Root = m.write(in.To.Root.(*Variable))
	}
	return mapped
}

// Map implements Instruction.
func (in *Address) Map(m *Mapping) Instruction {
	return &Address{m.write(in.To), m.read(in.Base), m.read(in.Index), in.Size}
}

// Map implements Instruction.
func (in *Check) Map(m *Mapping) Instruction {
	return &Check{in.Fault, m.read(in.X), m.read(in.Bound), m.at(in.At)}
}

// Map implements Instruction.
func (in *Apply) Map(m *Mapping) Instruction {
	return &Apply{each(m.Write, in.Results), in.Op, each(m.Read, in.Arguments), m.at(in.At)}
}

// Map implements Instruction.
func (in *Call) Map(m *Mapping) Instruction {
	mapped := *in
	mapped.Results, mapped.At = each(m.Write, in.Results), m.at(in.At)
	mapped.Function, mapped.Arguments = m.read(in.Function), each(m.Read, in.Arguments)
	return &mapped
}

// Map implements Instruction.
func (in *Jump) Map(m *Mapping) Instruction { return &Jump{m.block(in.To)} }

// Map implements Instruction.
func (in *Branch) Map(m *Mapping) Instruction {
	return &Branch{in.Op, m.read(in.X), m.read(in.Y), m.block(in.Then), m.block(in.Else), m.at(in.At)}
}

// Map implements Instruction.
func (in *Guard) Map(m *Mapping) Instruction {
	return &Guard{in.Valid, m.block(in.Then), m.block(in.Else)}
}

// Map implements Instruction.
func (in *Return) Map(m *Mapping) Instruction { return &Return{each(m.Read, in.Results)} }

// Map implements Instruction.
func (in *Unreachable) Map(*Mapping) Instruction { return in }

// Uses returns the variables that an instruction reads, and those that it writes.
func Uses(in Instruction) (reads, writes []*Variable) {
	in.Map(&Mapping{
		Read: func(x Operand) Operand {
			if v, ok := x.(*Variable); ok {
				reads = append(reads, v)
			}
			return x
		},
		Write: func(v *Variable) *Variable {
			writes = append(writes, v)
			return v
		},
	})
	return reads, writes
}

// UsesFrame tells whether any instruction has the Frame among its operands.
func (c *Code) UsesFrame() bool {
	isFrame := func(x Operand) bool { return x == Frame{} }
	for _, b := range c.Blocks {
		for _, in := range b.Instructions {
			if apply, ok := in.(*Apply); ok && slices.ContainsFunc(apply.Arguments, isFrame) {
				return true
			}
		}
	}
	return false
}
