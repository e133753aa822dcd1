package realtype

import (
	"go/types"
	"slices"
)

// methodSet returns the methods that t has at run time, where the generic ones have no place.
func methodSet(t types.Type) []*types.Selection {
	return slices.DeleteFunc(slices.Collect(types.NewMethodSet(t).Methods()), func(method *types.Selection) bool {
		return method.Obj().(*types.Func).Signature().TypeParams().Len() > 0
	})
}
