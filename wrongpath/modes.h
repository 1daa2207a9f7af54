/* The wrong-path modes, from the least accurate to the most. */
#ifndef WRONGPATH_MODES_H
#define WRONGPATH_MODES_H

enum mode { MODE_NOWP, MODE_INSTREC, MODE_CONV, MODE_RECONV, MODE_WPEMUL, MODE_COUNT };

static inline const char *mode_name(enum mode mode)
{
    static const char *const names[MODE_COUNT] = {"nowp", "instrec", "conv", "reconv", "wpemul"};
    return names[mode];
}

#endif
