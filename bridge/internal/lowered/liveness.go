package lowered

// Live returns, for each block, the variables whose values at its start may still be read, in order of Index.
func (c *Code) Live() map[*Block][]*Variable {
	predecessors := map[*Block][]*Block{}
	// readers holds the blocks that read each variable before they write it, and writers those that write it.
	readers := make([][]*Block, len(c.Variables))
	writers := make([][]*Block, len(c.Variables))
	endsWith := func(blocks []*Block, b *Block) bool { return len(blocks) > 0 && blocks[len(blocks)-1] == b }
	for _, b := range c.Blocks {
		for _, next := range b.Successors() {
			predecessors[next] = append(predecessors[next], b)
		}
		for _, in := range b.Instructions {
			reads, writes := Uses(in)
			for _, v := range reads {
				if !endsWith(writers[v.Index], b) && !endsWith(readers[v.Index], b) {
					readers[v.Index] = append(readers[v.Index], b)
				}
			}
			for _, v := range writes {
				if !endsWith(writers[v.Index], b) {
					writers[v.Index] = append(writers[v.Index], b)
				}
			}
		}
	}

	live := map[*Block][]*Variable{}
	// settled holds the last variable for which each block needs no visit.
	settled := map[*Block]*Variable{}
	for _, v := range c.Variables {
		queue := readers[v.Index]
		if len(queue) == 0 {
			continue
		}
		for _, blocks := range [][]*Block{queue, writers[v.Index]} {
			for _, b := range blocks {
				settled[b] = v
			}
		}
		for ; len(queue) > 0; queue = queue[1:] {
			live[queue[0]] = append(live[queue[0]], v)
			for _, earlier := range predecessors[queue[0]] {
				if settled[earlier] != v {
					settled[earlier] = v
					queue = append(queue, earlier)
				}
			}
		}
	}
	return live
}
