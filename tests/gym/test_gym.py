"""The Gymnasium environment, and policies as routers."""

import copy
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support import TRACES

import sppexp
import sppexp.gym

POINT = {"topology": "nsfnet", "warmup": 3, "requests": 1500}
MODELS = [
    {"load": 400, "wavelengths": 40, "algo_k": 2},
    {"load": 50, "traffic_bandwidth": [1, 4], "tie_break": "random"},
    {"load": 110, "conversion": [5, 8], "verify": True},
    {"load": 90, "grid": "flex", "grid_slots": 100},
    {"load": 100, "outages": "random", "outages_cuts": 20, "outages_reroute": True},
    {"topology": "usnet", "wavelengths": 4, "warmup": 0, "requests": None, "traffic": "trace"}
    | {"traffic_path": TRACES / "usnet_w4.csv"},
]


def make(**keys):
    return gymnasium.make("sppexp/Protection-v0", **POINT | keys)


def episode(environment, act, **reset):
    observation, rewards, is_over = environment.reset(**reset)[0], [], False
    while not is_over:
        assert observation in environment.observation_space
        action = act(observation, environment.unwrapped.action_masks())
        observation, reward, _, is_over, info = environment.step(action)
        rewards.append(reward)
    return rewards, info


def first_valid(observation, mask):
    assert (observation["candidates"][:, 0] == mask[:-1]).all()
    return mask.argmax()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", [MODELS[0], MODELS[3]])
def test_it_passes_gymnasiums_check(model):
    check_env(make(**model).unwrapped)


@pytest.mark.parametrize(
    "model",
    [pytest.param(x, marks=[pytest.mark.long] if x in MODELS[2:5] else []) for x in MODELS],
)
def test_the_first_valid_action_is_alternate(model):
    environment = make(**model)
    for replica, reset in enumerate(({"seed": 7}, {})):
        rewards, info = episode(environment, first_valid, **reset)
        keys = POINT | model | {"algo": "alternate", "seed": 7, "record": True}
        record = sppexp.simulate(replica=replica, **keys)
        assert rewards == (record["decisions"]["outcome"] == "accepted").to_list()
        assert info == {name: record[name] for name in info}
        assert info["blocked"] > 0


def test_declining_and_pairs_that_do_not_fit_earn_nothing():
    environment = make(load=200, requests=50)
    assert episode(environment, lambda _, mask: 25)[1]["blocked"] == 50
    assert not episode(environment, lambda _, mask: 25 if mask.all() else mask.argmin())[0][0]
    with pytest.raises(gymnasium.error.ResetNeeded):
        environment.step(0)
    environment.reset()
    with pytest.raises(sppexp.RouterError, match="from 0 to 25"):
        environment.step(26)


@pytest.mark.parametrize("keys", [{"algo": "fir"}, {"record": True}, {"replicas": 2}, {"lode": 1}])
def test_keys_that_it_cannot_honour_are_refused(keys):
    with pytest.raises(sppexp.InputError, match=next(iter(keys))):
        make(**keys)


def thrifty(observation, mask):
    pairs = observation["candidates"]
    return np.where(mask, [*(pairs[:, 1] + pairs[:, 7]), 9], np.inf).argmin()


class Thrifty(sppexp.gym.Policy):
    def act(self, observation, mask):
        return thrifty(observation, mask)


@pytest.mark.parametrize("model", MODELS[1:4])
@pytest.mark.long
def test_a_policy_decides_in_a_sweep_as_in_the_environment(model):
    keys = model | {"warmup": 0}
    info = episode(make(**keys), thrifty, seed=1)[1]
    routers = {"algo": ["alternate", "custom"], "algo_target": Thrifty}
    first, own = sppexp.sweep(**POINT | keys | routers, replicas=1, report=False).to_dicts()
    assert (own["blocked"], own["backup_hops"]) == (info["blocked"], info["backup_hops"])
    assert own["overbuild"] < first["overbuild"]


def test_copies_in_a_vector_differ_unless_they_are_given_the_same_seed():
    def first_requests(**reset):
        copies = gymnasium.make_vec("sppexp/Protection-v0", 3, load=100, **POINT)
        return [row.tobytes() for row in copies.reset(**reset)[0]["links"]]

    assert len(set(first_requests())) == 3
    assert len({make(load=100).reset()[0]["links"].tobytes() for _ in range(2)}) == 2
    assert first_requests(seed=5) == first_requests(seed=5) != first_requests(seed=6)


@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_rendering_and_early_masks_get_the_errors_that_trainers_expect():
    with pytest.raises(TypeError, match="render_mode"):
        make(render_mode="rgb_array")
    with pytest.raises(gymnasium.error.ResetNeeded):
        make().unwrapped.action_masks()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("copied", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_in_mid_episode_goes_on_as_the_original_does(model, copied):
    def rest_of(environment):
        rewards, is_over = [], False
        while not is_over:
            _, reward, _, is_over, info = environment.step(environment.action_masks().argmax())
            rewards.append(reward)
        return rewards, info

    original = make(**model).unwrapped
    original.reset(seed=3)
    for _ in range(700):
        original.step(original.action_masks().argmax())
    assert rest_of(copied(original)) == rest_of(original)
