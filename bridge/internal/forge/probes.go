package forge

import (
	"fmt"
	"reflect"
	"strconv"
	"unsafe"
)

type answerer interface{ Answer() int }

func valuesWork() bool {
	number := 7
	pointer := reflect.ValueOf(&number)
	// Comparing the insides comes first, as using a wrong value could do harm.
	address := unsafe.Pointer(&number)
	made := [2]reflect.Value{At(pointer.Type().Elem(), address), FromWord(pointer.Type(), address)}
	if unsafe.Sizeof(pointer) != unsafe.Sizeof(value{}) || made != [2]reflect.Value{pointer.Elem(), pointer} {
		return false
	}
	return Retype(pointer.Elem(), reflect.TypeFor[sampleInt]()).Interface() == sampleInt(7)
}

func madeFuncsWork() bool {
	signature := reflect.TypeFor[func(int) int]()
	double := WordOf(reflect.MakeFunc(signature, func(args []reflect.Value) []reflect.Value {
		return []reflect.Value{reflect.ValueOf(2 * int(args[0].Int()))}
	}))
	body := BodyOf(signature, double)
	if body == nil || body([]reflect.Value{reflect.ValueOf(4)})[0].Int() != 8 {
		return false
	}
	return FromWord(signature, NewRelay(double).Func()).Interface().(func(int) int)(21) == 42
}

func itabsWork() bool {
	concrete := reflect.TypeFor[*sampleInt]()
	compiled := sampleInterface(new(sampleInt(42)))
	words := (*[2]unsafe.Pointer)(unsafe.Pointer(&compiled))
	table := Itab(reflect.TypeFor[sampleInterface](), concrete)
	if table != words[0] || ItabType(table) != Word(concrete) {
		return false
	}
	first := unsafe.Add(table, ItabMethods)
	return (*(*func(unsafe.Pointer) int)(unsafe.Pointer(&first)))(words[1]) == compiled.Answer()
}

func assertionErrorsWork() (works bool) {
	defer func() {
		forged := AssertionError(reflect.TypeFor[any](), reflect.TypeFor[int](), reflect.TypeFor[string](), "")
		works = reflect.DeepEqual(recover(), forged)
	}()
	_ = reflect.ValueOf(7).Interface().(string)
	return false
}

func stacksWork() bool {
	used := make(chan uintptr)
	go func() { used <- Current().StackUsed() }()
	// A new goroutine has used little.
	return <-used < 4096
}

// namingWorks gives the type of sample a name and methods, starting from the layout of standIn.
// Then use gets the sample as a value of that type.
func namingWorks[T, Layout any](sample T, standIn Layout, use func(reflect.Value) bool) bool {
	return methodsWork(reflect.ValueOf(sample), reflect.TypeOf(standIn), use)
}

func methodsWork(sample reflect.Value, standIn reflect.Type, use func(reflect.Value) bool) bool {
	draft := NewDraft("main.probe", "main", standIn, 1, 1)
	draft.SetUnderlying(sample.Type())
	t := draft.Type()
	isSample := func(v reflect.Value) bool { return fmt.Sprint(v) == fmt.Sprint(sample) }
	ofValue := answering(t, isSample)
	ofPointer := answering(reflect.PointerTo(t), func(v reflect.Value) bool { return isSample(v.Elem()) })
	if !IsDirect(t) {
		ofValue.ViaInterface = ofPointer.ViaInterface
	}
	draft.SetMethods([]Method{ofValue}, []Method{ofPointer})
	if t.String() != "main.probe" || t.Name() != "probe" || t.PkgPath() != "main" || t.NumMethod() != 1 {
		return false
	}
	variable := reflect.New(t)
	variable.Elem().Set(sample.Convert(t))
	for _, receiver := range []reflect.Value{variable, variable.Elem()} {
		method, found := receiver.Type().MethodByName("Answer")
		if !found || method.Func.Call([]reflect.Value{receiver})[0].Int() != 42 {
			return false
		}
		if receiver.Interface().(answerer).Answer() != 42 {
			return false
		}
	}
	return use(variable.Elem())
}

// answering returns a method that gives 42 if its receiver arrives whole.
func answering(receiver reflect.Type, isWhole func(reflect.Value) bool) Method {
	signature := reflect.FuncOf([]reflect.Type{receiver}, []reflect.Type{reflect.TypeFor[int]()}, false)
	entry, err := NewEntry(WordOf(reflect.MakeFunc(signature, func(args []reflect.Value) []reflect.Value {
		if !isWhole(args[0]) {
			return []reflect.Value{reflect.ValueOf(0)}
		}
		return []reflect.Value{reflect.ValueOf(42)}
	})))
	if err != nil {
		panic(err)
	}
	return Method{Name: "Answer", Type: reflect.TypeFor[func() int](), ViaValue: entry, ViaInterface: entry}
}

// isEqual tells whether v, which is not zero, is hashed and compared rightly.
func isEqual(v reflect.Value) bool {
	set := map[any]bool{v.Interface(): true}
	return set[v.Interface()] && v.Interface() != reflect.Zero(v.Type()).Interface()
}

func namedSlicesWork() bool {
	return namingWorks([]string{"a"}, []int(nil), func(v reflect.Value) bool {
		return fmt.Sprint(reflect.Append(v, reflect.ValueOf("b"))) == "[a b]"
	})
}

func namedPointersWork() bool {
	return namingWorks(new("a"), new(int), func(v reflect.Value) bool { return isEqual(v) && v.Elem().String() == "a" })
}

func namedMapsWork() bool {
	return namingWorks(map[string]complex128{"a": 1i}, map[int]int(nil), func(v reflect.Value) bool {
		// These are enough to make the map grow.
		const keys = 20
		made := reflect.MakeMap(v.Type())
		for i := range keys {
			made.SetMapIndex(reflect.ValueOf(strconv.Itoa(i)), reflect.ValueOf(complex(float64(i), 1)))
		}
		compiled := made.Convert(reflect.TypeFor[sampleMap]()).Interface().(sampleMap)
		return len(compiled) == keys && compiled["17"] == 17+1i && v.MapIndex(reflect.ValueOf("a")).Complex() == 1i
	})
}

func namedChannelsWork() bool {
	return namingWorks(make(chan string), (<-chan int)(nil), func(v reflect.Value) bool {
		made := reflect.MakeChan(v.Type(), 1)
		made.Send(reflect.ValueOf("a"))
		received, _ := made.Recv()
		return received.String() == "a"
	})
}

func namedFuncsWork() bool {
	sample := func(first string, rest ...int) string { return fmt.Sprint(first, rest) }
	return namingWorks(sample, (func(int, int) int)(nil), func(v reflect.Value) bool {
		args := []reflect.Value{reflect.ValueOf("a"), reflect.ValueOf(1), reflect.ValueOf(2)}
		return v.Call(args)[0].String() == "a[1 2]"
	})
}

func structsWork() bool {
	compiled := reflect.TypeFor[sampleStruct]()
	var fields []Field
	for f := range compiled.Fields() {
		fields = append(fields, Field{Name: f.Name, PkgPath: f.PkgPath, Tag: string(f.Tag), Type: f.Type})
	}
	forged := Struct(fields)
	sample := reflect.ValueOf(sampleStruct{7, "a"}).Convert(forged)
	return methodsWork(sample, forged, func(v reflect.Value) bool {
		isPrinted := fmt.Sprintf("%#v", v) == `main.probe{Shown:7, hidden:"a"}`
		return isPrinted && isEqual(v) && v.Type().Field(0).Tag == `tag:"x"`
	})
}

func interfacesWork() bool {
	forged := Interface([]Method{
		{Name: "Question", Type: reflect.TypeFor[func() string]()},
		{Name: "Answer", Type: reflect.TypeFor[func() int]()},
	})
	draft := NewDraft("main.probe", "main", reflect.TypeFor[error](), 0, 0)
	draft.SetUnderlying(forged)
	variable := reflect.New(draft.Type()).Elem()
	variable.Set(reflect.ValueOf(sampleInt(42)))
	if draft.Type().PkgPath() != "main" || Itab(draft.Type(), reflect.TypeFor[int]()) != nil {
		return false
	}
	return (*(*sampleInterface)(Address(variable))).Answer() == 42
}
