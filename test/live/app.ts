import { Controller, Get, Inject } from '@nestjs/common';
import { AbilityService, CheckPolicy, CurrentAbility, CurrentUser, PolicyService, Public } from 'nest-ability';
import { startApp } from '../support/apps.js';

export const OPEN = 'permit permission.note.read';
export const SHUT = 'permit permission.note.read\ndeny permission.note.read';

/** `/notes` checks `note.read`. The `/twice` routes check it before and after `hooks.between`. */
export async function startLiveApp(policies, { ability = {}, imports = [] } = {}) {
  const hooks = { between: async () => {} };

  @Controller()
  class NotesController {
    constructor(@Inject(AbilityService) private readonly abilities) {}

    @Public()
    @Get('notes')
    @CheckPolicy('note.read')
    notes() {}

    @Public()
    @Get('twice/ability')
    async byAbility(@CurrentAbility() ability) {
      return [ability.can('note.read'), await hooks.between().then(() => ability.can('note.read'))];
    }

    @Get('twice/service')
    async byService(@CurrentUser() user) {
      const can = async () => (await this.abilities.for(user)).can('note.read');
      return [await can(), await hooks.between().then(can)];
    }
  }

  const started = await startApp('express', {
    ability: { policies, ...ability },
    imports,
    controllers: [NotesController],
  });
  return { ...started, hooks, policies: started.app.get(PolicyService), notes: () => started.status('/notes') };
}

/** A source such as a table. */
export function tableWith(text) {
  const table = {
    text,
    isWatched: false,
    changed: undefined,
    load: async () => table.text,
    watch(changed) {
      Object.assign(table, { changed, isWatched: true });
      return () => (table.isWatched = false);
    },
    save(next) {
      table.text = next;
      return table.changed();
    },
  };
  return table;
}
