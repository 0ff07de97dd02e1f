def choose_past(records, layout, memory):
    return 20
