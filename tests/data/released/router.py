from sppexp import kit


def route(net, source, target):
    price = 1 + net.reserved + net.conflict.max(axis=0) + net.capacity - net.free
    working = kit.shortest_path(net, source, target, price * kit.working_costs(net))
    if len(working) == 0:
        return None
    backup = kit.shortest_path(net, source, target, kit.backup_costs(net, working))
    pairs = (working, backup), kit.opt(net, *kit.cafes(net, 2))
    return min(pairs, key=lambda pair: kit.pair_cost(net, *pair))
