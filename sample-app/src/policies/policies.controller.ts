import { Body, Controller, Get, HttpCode, HttpStatus, Post, Put } from '@nestjs/common';
import { ApiOperation } from '@nestjs/swagger';
import { CheckPolicy, CurrentUser } from 'nest-ability';
import type { Actor } from '../users/actor.js';
import { PolicyBook, type PolicyText } from './policy-book.js';
import { PolicyEditor, type Preview, type Trial } from './policy-editor.service.js';
import { CandidateDto, PublishDto, TrialDto } from './policy.dto.js';

@Controller('policies')
export class PoliciesController {
  constructor(
    private readonly book: PolicyBook,
    private readonly editor: PolicyEditor,
  ) {}

  @Get()
  @CheckPolicy('policy.read')
  @ApiOperation({ summary: 'Read the policy text and its version' })
  read(): Promise<PolicyText> {
    return this.book.read();
  }

  @Post('preview')
  @CheckPolicy('policy.publish')
  @HttpCode(HttpStatus.OK)
  @ApiOperation({ summary: 'Find the errors in a candidate, and who would gain or lose access' })
  preview(@CurrentUser() user: Actor, @Body() { text }: CandidateDto): Promise<Preview> {
    return this.editor.preview(user, text);
  }

  // The explanation shows any user's attributes, so reading the policies is not enough.
  @Post('trial')
  @CheckPolicy('policy.publish')
  @HttpCode(HttpStatus.OK)
  @ApiOperation({ summary: 'Try one check as any user, and explain it' })
  trial(@Body() trial: TrialDto): Promise<Trial> {
    return this.editor.trial(trial);
  }

  @Put()
  @CheckPolicy('policy.publish')
  @ApiOperation({ summary: 'Publish policies' })
  publish(@CurrentUser() user: Actor, @Body() body: PublishDto): Promise<PolicyText> {
    return this.editor.publish(user, body);
  }
}
