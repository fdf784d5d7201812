/* Carriers, and every way in which a vehicle takes a configuration that it did not help to choose.
 *
 * The promise: no two leases of one platoon are on one carrier at once, and no solo radar is on
 * the carrier of a lease. As in membership.pml, the model follows one arbitrary instant T, and
 * anyone may read whatever was sent at any time, or never. That model shows that a configuration
 * has one successor, so a change is here only its acceptances.
 *
 * Three vehicles found the group HOME. Choose what else happens to them:
 *   -DBRANCHES   An operator goes on without a majority, twice, whoever is still transmitting.
 *   -DSTRANGERS  They meet a platoon that was founded apart, whose vehicle has the name of their
 *                first. Operators move vehicles from either platoon to the other, and back.
 *   -DBACKUP     One of them gets an old copy of its state file.
 * Each -DWITHOUT_... takes one rule out, and chooses the events that show it.
 */

#if defined(WITHOUT_BRANCH_POOL) || defined(WITHOUT_NEW_CARRIER) || defined(WITHOUT_NEW_COUNT)
#define BRANCHES
#elif defined(WITHOUT_ONWARD_ONLY) || defined(WITHOUT_SOLO_POOL)
#define BRANCHES
#elif defined(WITHOUT_IDENTITY) || defined(WITHOUT_VACANCY)
#define STRANGERS
#elif defined(WITHOUT_KEPT_RECORD) || defined(WITHOUT_WAIT_ON_JOINING)
#define STRANGERS
#elif defined(WITHOUT_SEAL) || defined(WITHOUT_ALL_WITNESSES) || defined(WITHOUT_OLD_STATES_EXPIRED)
#define BACKUP
#endif

/* The group g has the configuration 2g. Only HOME's has a successor, which is 1. */
#define HOME 0
#define FIRST_BRANCH 1
#define SECOND_BRANCH 2
#define STRANGE 3
#define CONFIGURATIONS 8
#define GROUP(c) ((c) / 2)
#define IS_OURS(c) (GROUP(c) != STRANGE)

#ifdef STRANGERS
#define CARS 4
#else
#define CARS 3
#endif
#define ME (1 << (v % 3)) /* its name; sets of names are bit masks */
#define SIZE(s) (((s) & 1) + ((s) >> 1 & 1) + ((s) >> 2 & 1))
#define MAJORITY(s, c) (2 * SIZE((s) & voters[c]) > SIZE(voters[c]))

/* Carrier 0 stands for those of founded platoons. 1 and 2 are for branches, 3 for solo radars. */
#ifdef WITHOUT_BRANCH_POOL
#define BRANCH_POOL 0
#else
#define BRANCH_POOL 1
#endif
#ifdef WITHOUT_SOLO_POOL
#define SOLO 2
#else
#define SOLO 3
#endif

/* What was sent. */
byte voters[CONFIGURATIONS];
byte under[2];                  /* the configuration in which each of two leads seeks votes */
byte votes[2];                  /* for each of them; other votes could only prevent a lease */
byte accepts, done;             /* of the successor; done if their votes end before T */
bit begun;                      /* the successor takes over before T */
bit revised;                    /* it has other members, and so ranks above the branches */
byte carrier[STRANGE];          /* of each of our groups */
byte holder[2];                 /* which vehicle has the first name: in HOME, and in STRANGE */

/* In the state file. */
byte at[CARS];
bit halted[CARS];
byte kept_at[CARS];             /* the record of HOME, while it is elsewhere */
bit kept_halted[CARS];
bit doubts[CARS];

/* In memory, and on air. */
bit spent[CARS];                /* in this configuration it cannot vote for T (again) */
bit leased[2];
byte air[SOLO + 1];             /* leases of our platoon on each carrier */
bit solo;
byte restored;                  /* its wait after the start holds in every configuration */

#define HERE at[v]
#define RANK(c) ((c) == 1 && revised -> CONFIGURATIONS : (c))
#define ACTS ((voters[HERE] & ME) && !doubts[v])
#ifdef WITHOUT_IDENTITY
#define COUNTS(l) (HERE == under[l] || !IS_OURS(HERE))
#else
#define COUNTS(l) (HERE == under[l])
#endif
#define MAY_VOTE(l) (ACTS && COUNTS(l) && !spent[v] && !halted[v])
#define IS_SOUGHT(c) (under[0] == c || under[1] == c)
#define VOTED_FOR(l) (under[l] == HERE && (votes[l] & ME))
#define VOTED (VOTED_FOR(0) || VOTED_FOR(1))

inline check() {
  assert(air[0] < 2 && air[1] < 2 && air[2] < 2 && !(solo && air[SOLO]))
}

inline vote(l) {
  votes[l] = votes[l] | ME; spent[v] = 1
}

/* Branches are on different carriers, so nothing is timed across them. */
#ifdef WITHOUT_ONWARD_ONLY
#define MAY_ADOPT(c) (voters[c] && IS_OURS(HERE) && (HERE < c || GROUP(c) != GROUP(HERE)))
#else
#define MAY_ADOPT(c) (voters[c] && IS_OURS(HERE) && RANK(HERE) < RANK(c))
#endif
inline adopt(c) {
  HERE = c; halted[v] = 0; spent[v] = (c == 1 && !begun) || (restored == ME && VOTED)
}

#define MAY_GO_ON(g) (!voters[2 * g] && GROUP(HERE) == g - 1 && RANK(HERE) < 2 * g)
inline go_on(g) {
  if
  :: voters[2 * g] = ME
  :: voters[2 * g] = 7
  fi;
  carrier[g] = BRANCH_POOL;
#ifndef WITHOUT_NEW_CARRIER
  carrier[g] = carrier[g] + (g > FIRST_BRANCH && carrier[g] == carrier[g - 1]);
#endif
  adopt(2 * g)
}

/* A name is vacant unless another vehicle has it there. The vehicles hear that: see safety.md. */
#ifdef WITHOUT_VACANCY
#define VACANT(side) true
#else
#define VACANT(side) (ME != 1 || holder[side] == v)
#endif
inline leave_home() {
  kept_at[v] = HERE; kept_halted[v] = halted[v];
  HERE = 2 * STRANGE; halted[v] = 0; spent[v] = 1
}

/* It waits out its own votes, which reach T if it cast one for T. */
inline join_home(c) {
  adopt(c);
#ifndef WITHOUT_KEPT_RECORD
  if
  :: kept_at[v] >= c -> HERE = kept_at[v]; halted[v] = kept_halted[v]; spent[v] = HERE && !begun
  :: else
  fi;
#endif
#ifndef WITHOUT_WAIT_ON_JOINING
  spent[v] = spent[v] || (VOTED && (ME != 1 || v == holder[0]));
#endif
  kept_at[v] = 0; kept_halted[v] = 0
}

inline restore() {
  restored = ME; HERE = 0; halted[v] = 0; spent[v] = VOTED;
#ifndef WITHOUT_SEAL
  doubts[v] = 1
#endif
}

/* The witnesses' states are fresh. It follows what they have accepted before it votes again. */
#define NEXT ((v + 1) % 3)
#define LAST ((v + 2) % 3)
#ifdef WITHOUT_ALL_WITNESSES
#define OTHER NEXT
#else
#define OTHER LAST
#endif
#define CONFIRMED (doubts[v] && at[NEXT] == HERE && at[OTHER] == HERE)

/* They were sent once its own earlier states were too old to be read. */
inline confirm() {
  doubts[v] = 0; halted[v] = halted[NEXT] || halted[OTHER];
#ifndef WITHOUT_OLD_STATES_EXPIRED
  accepts = accepts & (halted[v] || HERE -> 7 : ~ME); done = done & accepts
#endif
}

proctype car(byte v) {
end:
  do
  :: d_step { MAY_VOTE(0) -> vote(0) }
  :: d_step { MAY_VOTE(1) -> vote(1) }
  :: d_step {
       ACTS && HERE == 0 ->
       halted[v] = 1; accepts = accepts | ME; done = done | (spent[v] || !IS_SOUGHT(1) -> 0 : ME)
     }
  :: d_step { MAY_ADOPT(1) -> adopt(1) }
#ifdef BRANCHES
  :: d_step { MAY_ADOPT(0) -> adopt(0) }
  :: d_step { MAY_ADOPT(2) -> adopt(2) }
  :: d_step { MAY_ADOPT(4) -> adopt(4) }
  :: atomic { v == 0 && MAY_GO_ON(FIRST_BRANCH) -> go_on(FIRST_BRANCH) } /* they are all alike */
  :: atomic { MAY_GO_ON(SECOND_BRANCH) -> go_on(SECOND_BRANCH) }
#endif
#ifdef STRANGERS
  :: d_step { IS_OURS(HERE) && VACANT(1) -> leave_home() }
  :: d_step { !IS_OURS(HERE) && VACANT(0) -> join_home(0) }
  :: d_step { !IS_OURS(HERE) && VACANT(0) && voters[1] -> join_home(1) }
#endif
#ifdef BACKUP
  :: d_step { !restored -> restore() }
  :: d_step { CONFIRMED -> confirm() }
#endif
  od
}

/* Two lives of leads are enough for a collision. */
inline lease(l, c) {
  leased[l] = 1; air[carrier[GROUP(c)]]++;
  check()
}

#define BACKED(l) (!leased[l] && MAJORITY(votes[l], under[l]))

/* The two leads are alike, so the first seeks the earlier configuration. */
inline choose(l) {
  if
  :: under[0] == 0 -> under[l] = 0
  :: under[0] <= 1 -> under[l] = 1
#ifdef BRANCHES
  :: under[0] <= 2 -> under[l] = 2 * FIRST_BRANCH
  :: under[l] = 2 * SECOND_BRANCH
#endif
  fi
}

init {
  byte i;
  atomic {
    voters[0] = 7; voters[2 * STRANGE] = 7; holder[1] = 3;
    for (i : 0 .. CARS - 1) { at[i] = (i < 3 -> 0 : 2 * STRANGE); run car(i) }
    i = 0; choose(0); choose(1)
  }
end:
  do
  :: atomic {
       !voters[1] && MAJORITY(accepts, 0) ->
#ifdef BRANCHES
       if /* the one that goes on is its only voter, is none, or is one of three */
       :: voters[1] = 1; revised = 1
       :: voters[1] = 6; revised = 1
       :: voters[1] = 7
       fi
#else
       select(i : 1 .. 7); voters[1] = i; i = 0
#endif
     }
  :: d_step { BACKED(0) -> lease(0, under[0]) }
  :: d_step { BACKED(1) -> lease(1, under[1]) }
#ifdef WITHOUT_NEW_COUNT
  :: d_step { BACKED(0) && voters[2] -> lease(0, 2) } /* it has since taken the branch */
#endif
  :: d_step { voters[1] && MAJORITY(done, 0) -> begun = 1 }
  :: d_step { leased[0] && leased[1] && !solo -> solo = 1; check() } /* any radar, at any time */
  od
}
