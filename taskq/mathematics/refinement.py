def improve(rule, run, max_iter, seed):
    raise NotImplementedError
