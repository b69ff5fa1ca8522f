class ShiftAddPath: ...


def shift_add_path(*a):
    raise NotImplementedError
