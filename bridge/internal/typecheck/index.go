package typecheck

import "github.com/ergodic/ergodic/bridge/internal/typekey"

// A relation lists names by name. It only grows, so its users check what they find.
type relation map[string]map[string]bool

func (r relation) add(from, to string) {
	if r[from] == nil {
		r[from] = map[string]bool{}
	}
	r[from][to] = true
}

// An index finds what a cell may affect, so that the cost of a cell does not grow with the notebook.
type index struct {
	// users gives the declarations that rely on a name in any way, methods those that a type
	// owns, and holders the variables whose types are spelled with it.
	users, methods, holders relation
	// doubtful holds the declarations that may be unsettled, since they or what they rely on have changed.
	doubtful map[string]bool
	// displaced holds the variables that have lost their names since Displaced was last called.
	displaced []*Variable
}

func newIndex() index {
	return index{users: relation{}, methods: relation{}, holders: relation{}, doubtful: map[string]bool{}}
}

// watch enters the declaration called key.
func (x *index) watch(key string, d *declaration) {
	x.doubtful[key] = true
	if d.owner != "" {
		x.methods.add(d.owner, key)
		x.users.add(d.owner, key)
	}
	for name := range d.view.notebook {
		x.users.add(name, key)
	}
	for _, v := range d.suspects {
		x.users.add(v.Name, key)
	}
	for _, need := range d.view.needs {
		if x.users.add(need.name, key); need.variable != nil {
			for _, named := range typekey.Declared(need.variable.Type()) {
				x.users.add(named.Obj().Name(), key)
			}
		}
	}
}

// touch notes that name may have a new meaning.
func (x *index) touch(name string) {
	for key := range x.users[name] {
		x.doubtful[key] = true
	}
}

// setVariable makes name mean v, or no variable if that is nil.
func (n *Notebook) setVariable(name string, v *Variable) {
	n.touch(name)
	if earlier := n.variables[name]; earlier != nil && earlier != v {
		n.displaced = append(n.displaced, earlier)
	}
	if v == nil {
		delete(n.variables, name)
		return
	}
	n.variables[name] = v
	for _, named := range typekey.Declared(v.Type()) {
		n.holders.add(named.Obj().Name(), name)
	}
}

// Displaced returns the variables that have lost their names since it was last called. They may have got them back.
func (n *Notebook) Displaced() []*Variable {
	lost := n.displaced
	n.displaced = nil
	return lost
}
